"""The yardsticks: FastAPI routes that make one SQL query, or one synced insert, and no more."""

import sys
from typing import Any

import uvicorn
from fastapi import FastAPI
from sqlalchemy import create_engine, event, text

from app.server.serving import address_of, listen

if __name__ == "__main__":
    engine = create_engine(f"sqlite:///{sys.argv[1]}", pool_size=16)
    event.listen(engine, "connect", lambda each, _: each.execute("PRAGMA synchronous=FULL"))
    query = text("SELECT max(seq) FROM entries WHERE trial = 'read'")
    insert = text("INSERT INTO probes VALUES (:filler)")
    app = FastAPI()

    @app.get("/")
    def read() -> dict[str, int]:
        with engine.connect() as connection:
            return {"seq": connection.execute(query).scalar_one()}

    @app.post("/", status_code=201)
    def write(analysis: dict[str, Any]) -> dict[str, Any]:
        with engine.begin() as connection:
            connection.execute(insert, {"filler": str(analysis)})
        return analysis

    listener = listen("127.0.0.1", 0)
    print(address_of(listener), flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning", access_log=False)).run([listener])
