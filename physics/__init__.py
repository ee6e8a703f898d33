"""The storage unit, plants, the network and wind turbines."""
