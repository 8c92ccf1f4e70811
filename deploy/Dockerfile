# Built from the checkout's root: docker build --file deploy/Dockerfile .
FROM docker.io/library/debian:bookworm-slim AS python
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates python3 python3-venv \
    && rm -rf /var/lib/apt/lists/*

FROM python AS build
# "postgres,levels" adds JAX, for the Levels screen.
ARG EXTRAS=postgres
COPY . /source
RUN python3 -m venv /opt/glucoday \
    && /opt/glucoday/bin/pip install --no-cache-dir --constraint /source/requirements.txt "/source[$EXTRAS]"

FROM python
RUN groupadd --gid 10001 glucoday \
    && useradd --uid 10001 --gid 10001 --home-dir /var/lib/glucoday --no-create-home glucoday \
    && install --directory --owner glucoday --group glucoday --mode 700 /var/lib/glucoday
COPY --from=build /opt/glucoday /opt/glucoday
ENV PATH=/opt/glucoday/bin:/usr/local/bin:/usr/bin:/bin \
    HOME=/var/lib/glucoday \
    LANG=C.UTF-8 \
    PYTHONUNBUFFERED=1 \
    GLUCODAY_REQUIRE_SIGN_IN=true
USER 10001:10001
WORKDIR /var/lib/glucoday
EXPOSE 8501 1337
ENTRYPOINT ["glucoday"]
CMD ["serve", "--host=0.0.0.0", "--no-browser"]
