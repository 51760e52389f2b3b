"""Which service a file belongs to, and how it is understood there. Nothing is stored."""
