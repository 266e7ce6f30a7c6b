"""The operator's page: a front on the station, like the terminal."""
