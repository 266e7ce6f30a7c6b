"""The results database: an index of the record files, which can be rebuilt from them."""
