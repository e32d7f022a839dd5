# Build from the repository's root: docker build -f docker/Dockerfile -t ordwatch .
FROM python:3.11-slim-bookworm AS build
COPY . /source
RUN python -m venv /opt/ordwatch \
    && /opt/ordwatch/bin/pip install --no-cache-dir "/source[ward]" \
    && /opt/ordwatch/bin/pip uninstall --yes pip

FROM python:3.11-slim-bookworm
COPY --from=build /opt/ordwatch /opt/ordwatch
COPY docker/healthcheck.py /opt/ordwatch/healthcheck.py
RUN useradd --system --uid 10001 ordwatch && install -d -o ordwatch -m 700 /data
# Kernels are compiled for the processor that they run on, so their cache lives in the volume.
ENV PATH=/opt/ordwatch/bin:$PATH ORDWATCH_DATA_DIR=/data NUMBA_CACHE_DIR=/data/kernels
USER 10001
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=15s --timeout=5s --start-period=90s CMD ["python", "/opt/ordwatch/healthcheck.py"]
ENTRYPOINT ["ordwatch"]
CMD ["serve"]
