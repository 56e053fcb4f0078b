# Any Debian-based image will do that has Python 3.11 or later, with venv and its headers.
ARG BASE_IMAGE=python:3.12-slim

FROM ${BASE_IMAGE} AS build
RUN apt-get update \
    && apt-get install -y --no-install-recommends gcc libc6-dev make \
    && python3 -m venv /opt/closingcross
WORKDIR /src
COPY pyproject.toml setup.py MANIFEST.in README.md ./
COPY engine engine
COPY protocol protocol
COPY gateway gateway
COPY closingcross closingcross
RUN CLOSINGCROSS_BUILD=compiled /opt/closingcross/bin/pip wheel --no-cache-dir --no-deps -w /wheel . \
    && /opt/closingcross/bin/pip install --no-cache-dir /wheel/*.whl

FROM ${BASE_IMAGE}
RUN useradd --uid 10001 --create-home closingcross \
    && install -d -o closingcross -g closingcross /data
COPY --from=build /opt/closingcross /opt/closingcross
COPY examples /opt/closingcross/examples
ENV PATH=/opt/closingcross/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    CLOSINGCROSS_HOST=0.0.0.0 \
    CLOSINGCROSS_DATA_DIR=/data
USER 10001
WORKDIR /home/closingcross
VOLUME /data
EXPOSE 9878 8080
HEALTHCHECK --interval=5s --timeout=5s --start-period=60s \
    CMD python3 -c "import http.client as http; api = http.HTTPConnection('127.0.0.1', ${CLOSINGCROSS_HTTP_PORT:-8080}); api.request('GET', '/healthz'); assert api.getresponse().status == 200"
ENTRYPOINT ["closingcross"]
CMD ["serve"]
