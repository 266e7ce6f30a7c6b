"""Role protocols, the VISA link and the drivers."""
