"""Alembic's entry point. The caller supplies the connection and commits."""

from alembic import context

attributes = context.config.attributes
context.configure(connection=attributes["connection"], target_metadata=attributes.get("metadata"))
context.run_migrations()
