"""The yardstick for reads: a FastAPI route that makes one SQL query, and nothing else."""

import sys

import uvicorn
from fastapi import FastAPI
from sqlalchemy import create_engine, text

from app.server.serving import address_of, listen

if __name__ == "__main__":
    engine = create_engine(f"sqlite:///{sys.argv[1]}", pool_size=16)
    query = text("SELECT max(seq) FROM entries WHERE trial = 'read'")
    app = FastAPI()

    @app.get("/")
    def read() -> dict[str, int]:
        with engine.connect() as connection:
            return {"seq": connection.execute(query).scalar_one()}

    listener = listen("127.0.0.1", 0)
    print(address_of(listener), flush=True)
    uvicorn.Server(uvicorn.Config(app, log_level="warning", access_log=False)).run([listener])
