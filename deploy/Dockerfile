# Build from the repository's root: docker build -f deploy/Dockerfile -t podsim .
FROM python:3.11-slim

# osmium, which reads OpenStreetMap's PBF files, links to Expat, and the slim image lacks it.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libexpat1 \
    && rm -rf /var/lib/apt/lists/*

COPY requirements.lock /tmp/requirements.lock
COPY pyproject.toml README.md LICENSE /tmp/source/
COPY podsim /tmp/source/podsim
COPY scenarios /tmp/source/scenarios
# As constraints, the lock fixes the versions without bringing in the development tools.
RUN pip install --no-cache-dir --constraint /tmp/requirements.lock /tmp/source \
    && python -c "import osmium" \
    && rm -rf /tmp/source /tmp/requirements.lock \
    && useradd --create-home --uid 1000 podsim \
    && install --directory --owner podsim /work

# Both are writable under any user id, so a container can run as the owner of a mounted folder.
ENV HOME=/tmp NUMBA_CACHE_DIR=/tmp/numba PYTHONUNBUFFERED=1
USER 1000
WORKDIR /work
ENTRYPOINT ["podsim"]
CMD ["--help"]
