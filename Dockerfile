FROM python:3.11-slim-trixie AS build
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY app app
COPY migrations migrations
RUN python -m venv /opt/gslond \
 && /opt/gslond/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim-trixie
# For gslond restore.
RUN apt-get update \
 && apt-get install -y --no-install-recommends postgresql-client \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /opt/gslond /opt/gslond
RUN useradd --uid 10001 --create-home gslond \
 && install -d -o gslond -g gslond -m 700 /data /keys
ENV PATH=/opt/gslond/bin:$PATH \
    GSLOND_DATA_DIR=/data \
    GSLOND_SIGNING_KEY_FILE=/keys/signing-key.pem
USER 10001
WORKDIR /home/gslond
VOLUME ["/data", "/keys"]
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=30s \
  CMD ["python", "-c", "import http.client as h; c = h.HTTPConnection('127.0.0.1', 8000); c.request('GET', '/readyz'); raise SystemExit(c.getresponse().status != 200)"]
CMD ["gslond", "serve", "--host", "0.0.0.0"]
