"""The database: connections, migrations and transactions. Importing this loads no driver."""
