"""The JSON messages on the bus. protocols.topics says where each one goes."""
