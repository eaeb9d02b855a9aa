FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --ignore-scripts

FROM node:22-bookworm-slim
ENV NODE_ENV=production WAYLOOM_HOST=0.0.0.0 WAYLOOM_DATA=/data
WORKDIR /app
COPY --from=build /app/package.json ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
# A new volume takes its owner from the folder that it covers.
RUN mkdir /data && chown node:node /data && ln -s /app/dist/services/app/main.js /usr/local/bin/wayloom
USER node
EXPOSE 4747
HEALTHCHECK --interval=5s --timeout=4s --start-period=60s \
  CMD ["node", "-e", "fetch('http://127.0.0.1:' + (process.env.WAYLOOM_PORT || 4747) + '/readyz').then((r) => process.exit(r.ok ? 0 : 1))"]
CMD ["node", "dist/services/app/main.js", "serve"]
