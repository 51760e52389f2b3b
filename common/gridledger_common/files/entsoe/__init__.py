"""ENTSO-E market documents (IEC 62325-451): what every service needs to read and to answer them."""
