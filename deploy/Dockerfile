# From the repository's root: docker build -f deploy/Dockerfile -t granary .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish Silo -c Release -o /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN mkdir /data && chown $APP_UID /data
USER $APP_UID
# Clients outside the container need a password: set GRANARY_PASSWORD on the first start.
ENV GRANARY_DATA=/data GRANARY_LISTEN=0.0.0.0
EXPOSE 5432 8080 11111
ENTRYPOINT ["dotnet", "/app/granary.dll"]
CMD ["serve"]
