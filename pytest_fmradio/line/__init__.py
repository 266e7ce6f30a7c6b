"""The production line: the station, the golden unit and the yield."""
