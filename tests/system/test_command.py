import subprocess
import sys

HEAVY = ("numba", "numpy", "psycopg", "sqlalchemy", "dbos", "grpc")


def test_help_loads_no_compiler_and_no_database_driver():
    program = (
        "import sys; from gridledger_cli.main import app; app(['--help'], standalone_mode=False); "
        f"print('loaded:', [name for name in {HEAVY} if name in sys.modules])"
    )
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True)
    assert "metering" in done.stdout
    assert done.stdout.splitlines()[-1] == "loaded: []"
