ARG BASE_IMAGE=python:3.13-slim

FROM ${BASE_IMAGE} AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
RUN python3 -m venv /opt/forescore
WORKDIR /source
COPY pyproject.toml constraints.txt README.md ./
COPY engine engine
COPY service service
RUN /opt/forescore/bin/pip install --constraint constraints.txt .

FROM ${BASE_IMAGE}
ENV PATH=/opt/forescore/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    FORESCORE_CACHE_DIR=/var/cache/forescore
RUN useradd --uid 10001 --user-group --create-home forescore \
    && install -d -o forescore -g forescore "$FORESCORE_CACHE_DIR"
COPY --from=build /opt/forescore /opt/forescore
# A number, so that Kubernetes can verify runAsNonRoot.
USER 10001:10001
WORKDIR /home/forescore
# The cache fits the CPU that builds the image. On another model the kernels are compiled
# again at start, hence the health check's long start period.
RUN forescore compile
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=5m CMD ["python", "-c", \
    "import http.client, sys; c = http.client.HTTPConnection('127.0.0.1', 8000, timeout=4); c.request('GET', '/health/ready'); sys.exit(c.getresponse().status != 200)"]
ENTRYPOINT ["forescore"]
CMD ["serve", "--host", "0.0.0.0", "--port", "8000"]
