"""REST and OpenAPI, built from the contracts. No database and no rules."""
