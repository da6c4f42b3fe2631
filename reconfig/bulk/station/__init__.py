"""The `substation` study: the outages of a station, scored by what the whole network sheds."""
