# What each of the four services has. Its own folder gives it a name.
resources: [api.yaml, worker.yaml, migrate.yaml, secrets.yaml]
