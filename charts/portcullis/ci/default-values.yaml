# A bare install: control, with the bundled Postgres and Redis.
{}
