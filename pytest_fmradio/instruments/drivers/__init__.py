"""One driver a module. The module `rs_smb100a` is the driver `rs-smb100a`."""
