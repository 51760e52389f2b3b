# Gridledger's image with this package added. Every process must run it, the gateway too.
ARG GRIDLEDGER=gridledger
FROM ${GRIDLEDGER}
USER root
COPY . /plugin
RUN pip install --no-cache-dir /plugin
USER 10001:10001
