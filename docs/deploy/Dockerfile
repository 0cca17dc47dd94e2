# Untested: never built or run.
# From the repository's root:  docker build --file docs/deploy/Dockerfile --tag liveserver .

FROM node:22-bookworm-slim AS node

FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
# The build makes the playground, and takes the voice activity model from an npm package.
COPY --from=node /usr/local /opt/node
ENV PATH=/opt/node/bin:$PATH
WORKDIR /source
COPY . .
RUN dotnet publish src/LiveServer.Cli --configuration Release --output /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
# The offline ears and voice. An image for live models alone needs none of them.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends libpocketsphinx3 pocketsphinx-en-us libflite1 \
    && rm -rf /var/lib/apt/lists/* \
    && install --directory --owner "$APP_UID" /data
COPY --from=build /app /app
USER $APP_UID
# The base image's port would only be warned about, since --port decides.
ENV ASPNETCORE_HTTP_PORTS=
EXPOSE 8765
# It refuses to start without LIVESERVER_API_KEYS, --jwt-issuer or --allow-anonymous.
ENTRYPOINT ["/app/liveserver", "serve", "--host", "0.0.0.0", "--data", "/data"]
