# From the root of the checkout, with the names of Microsoft's .NET 10 SDK and ASP.NET images in your registry:
#   docker build -f deploy/k8s/Dockerfile --build-arg SDK_IMAGE=... --build-arg RUNTIME_IMAGE=... -t sparselme .
ARG SDK_IMAGE
ARG RUNTIME_IMAGE

FROM ${SDK_IMAGE} AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/Cli -c Release --use-current-runtime --self-contained false -o /app

FROM ${RUNTIME_IMAGE}
COPY --from=build /app /app
USER 1654
WORKDIR /tmp
ENTRYPOINT ["dotnet", "/app/SparseLme.Cli.dll"]
