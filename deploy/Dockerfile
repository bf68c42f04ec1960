# Build from the top of the checkout: docker build -f deploy/Dockerfile -t usher .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-s -w" -o /usher ./cmd/usher \
    && mkdir -p /empty/data /empty/tmp && chmod 700 /empty/data /empty/tmp

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /empty/ /
COPY --from=build /usher /usr/local/bin/usher
USER 65532:65532
ENV PATH=/usr/local/bin USHER_DATA=/data USHER_LISTEN=0.0.0.0:8080 USHER_XMPP_LISTEN=0.0.0.0:5322
VOLUME /data
EXPOSE 8080 5322
ENTRYPOINT ["usher"]
CMD ["serve"]
