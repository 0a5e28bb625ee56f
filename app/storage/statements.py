"""The few statements that every request runs."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import Connection, text


class Statement:
    """SQL that both databases take, with :named parameters. On SQLite it goes straight to the
    driver, since SQLAlchemy would take ten times as long as the statement."""

    def __init__(self, sql: str) -> None:
        self._sql, self._clause = sql, text(sql)

    def rows(self, connection: Connection, parameters: Mapping[str, Any]) -> list[Any]:
        if connection.dialect.name == "sqlite":
            driver: Any = connection.connection.driver_connection
            return list(driver.execute(self._sql, parameters))
        result = connection.execute(self._clause, parameters)
        return list(result) if result.returns_rows else []
