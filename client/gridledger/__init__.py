"""The public Python surface of Gridledger: the REST client and the gRPC stubs."""

SERVICES = ("registry", "metering", "capacity", "ancillary")
