"""The replication article. Its prose is in templates/."""
