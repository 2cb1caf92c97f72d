# From the repository's root: docker build -f docker/Dockerfile -t purport .
FROM python:3.11-slim-bookworm AS build
ARG EXTRAS=dask,serve
COPY . /source
RUN sh /source/docker/install.sh /source /opt/purport "$EXTRAS"

FROM python:3.11-slim-bookworm
# flite speaks for `recipe --speak`, and libatomic is for Vosk's ARM builds.
RUN apt-get update \
    && apt-get install -y --no-install-recommends flite libatomic1 \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --create-home --uid 1000 purport \
    && install -d -o purport -g purport /data /models /work
COPY --from=build /opt/purport /opt/purport
# Caches go to /tmp, so that the image also runs under a user that has no home.
ENV PATH=/opt/purport/bin:$PATH XDG_CACHE_HOME=/tmp/cache MPLCONFIGDIR=/tmp/matplotlib
USER 1000:1000
WORKDIR /work
EXPOSE 2700
ENTRYPOINT ["purport"]
CMD ["--help"]
