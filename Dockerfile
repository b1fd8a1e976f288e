# Any Debian image with Python 3.11 or newer and its venv module.
ARG BASE_IMAGE=python:3.13-slim-bookworm

FROM ${BASE_IMAGE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python3 -m venv /opt/forescore
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY client client
COPY page page
COPY engine engine
COPY service service
# The secret is optional. It points pip at a private index and stays out of every layer.
RUN --mount=type=secret,id=pip,target=/etc/pip.conf \
    /opt/forescore/bin/pip install --quiet --constraint constraints.txt '.[grib]'

FROM ${BASE_IMAGE}
ENV PATH=/opt/forescore/bin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin \
    PYTHONUNBUFFERED=1 \
    XDG_DATA_HOME=/var/lib \
    FORESCORE_CACHE_DIR=/var/cache/forescore \
    FORESCORE_HOST=0.0.0.0 \
    FORESCORE_PORT=8000
RUN useradd --uid 10001 --user-group --create-home forescore \
    && install -d -o forescore -g forescore "$FORESCORE_CACHE_DIR" /var/lib/forescore
COPY --from=build /opt/forescore /opt/forescore
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
WORKDIR /home/forescore
# The cache fits the CPU that builds the image. On another model the kernels are compiled
# again at start, hence the health check's long start period.
RUN forescore compile
VOLUME /var/lib/forescore
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=5m CMD ["python", "-c", \
    "import http.client, os, sys; c = http.client.HTTPConnection('127.0.0.1', int(os.environ['FORESCORE_PORT']), timeout=4); c.request('GET', '/health/ready'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["forescore"]
CMD ["serve"]
