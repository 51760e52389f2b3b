"""What the services and the gateway share to speak gRPC."""
