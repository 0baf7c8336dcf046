# docker build -t meerkat .
# docker run --init -p 8080:8080 -v "$PWD/public:/srv:ro" meerkat
FROM node:24-slim
RUN npm install --global fastify-meerkat
USER node
ENV MEERKAT_HEALTH_PATH=/healthz MEERKAT_ACCESS_LOG_FILE=- MEERKAT_ACCESS_LOG_FORMAT=json
EXPOSE 8080
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:8080/healthz').then(({ ok }) => process.exit(ok ? 0 : 1))"]
ENTRYPOINT ["meerkat"]
CMD ["/srv", "--site"]
