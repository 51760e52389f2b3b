"""What every RPC passes through, and calls between services."""
