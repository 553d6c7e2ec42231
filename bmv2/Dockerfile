# The lab, and the packet tests, on real BMv2. Build from the repository's root, or through compose.yaml:
#
#   docker build -f bmv2/Dockerfile --target lab -t p4fair-lab .
#
# The base image must have apt, and simple_switch_grpc on its PATH.
ARG BASE_IMAGE=p4lang/behavioral-model:latest
ARG GO_IMAGE=golang:1.26

FROM ${BASE_IMAGE} AS bmv2
RUN simple_switch_grpc --version
# The published image starts in its source directory, which it has deleted.
WORKDIR /

FROM bmv2 AS ptf
# Scapy reads the names of IP protocols from netbase.
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends ca-certificates iproute2 netbase python3-venv \
 && rm -rf /var/lib/apt/lists/*
# A virtual environment keeps the pinned packages apart from the base image's own PTF and protobuf.
COPY ptf/requirements.txt /p4fair/ptf/
RUN python3 -m venv /opt/ptf && /opt/ptf/bin/pip install --no-cache-dir --no-deps -r /p4fair/ptf/requirements.txt
COPY p4src /p4fair/p4src
COPY ptf /p4fair/ptf
ENV SWITCH=bmv2
ENTRYPOINT ["/opt/ptf/bin/python", "/p4fair/ptf/run.py"]

FROM ${GO_IMAGE} AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
# Static, so that it does not care which C library the base image has.
RUN CGO_ENABLED=0 go build -trimpath -o /p4ctl ./cmd/p4ctl

FROM bmv2 AS lab
RUN apt-get update \
 && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends iperf3 iputils-ping \
 && rm -rf /var/lib/apt/lists/*
COPY --from=build /p4ctl /usr/local/bin/p4ctl
ENTRYPOINT ["p4ctl"]
