# LSL finds amplifiers by broadcast, so run with host networking:
#   docker build -t wakeline .
#   docker run --network host -v wakeline:/data wakeline serve --lsl
FROM python:3.11-slim-bookworm

COPY pyproject.toml README.md LICENSE /source/
COPY service /source/service
COPY client/src /source/client/src
COPY configs /source/configs
RUN pip install --no-cache-dir '/source[central]' && rm -r /source \
    && useradd --create-home --uid 10001 wakeline \
    && install -d -o wakeline /data

USER wakeline
# Cases go to /data/wakeline. The kernels are compiled now, so that a container starts quickly.
ENV XDG_DATA_HOME=/data NUMBA_CACHE_DIR=/home/wakeline/kernels
RUN python -c "from wakeline.engine import warm_up; warm_up()"
VOLUME /data

# If the service runs on another port or with TLS, set HEALTH_URL to match.
ENV HEALTH_URL=http://127.0.0.1:8000/health
HEALTHCHECK --interval=10s --timeout=5s --start-period=90s \
    CMD ["python", "-c", "import os, urllib.request; urllib.request.urlopen(os.environ['HEALTH_URL'], timeout=4)"]
ENTRYPOINT ["wakeline"]
CMD ["serve"]
