"""What the fork server does once. It must start no thread, and open no channel or connection."""

import gc
from importlib import import_module

from gridledger import SERVICES
from gridledger_common.server.rpc.contracts import rpcs_of

for module in (
    "alembic.ddl.postgresql",
    "gridledger_cli.upkeep",
    "gridledger_gateway.app",
    "pytest",
    "sqlalchemy.dialects.postgresql.psycopg",
    "tests.faults.forks",
    "tests.faults.sabotage",
):
    import_module(module)
for service in SERVICES:
    import_module(f"gridledger_{service}.api")
    rpcs_of(service)
# The collector would otherwise touch, and so copy, every page in each child.
gc.freeze()
