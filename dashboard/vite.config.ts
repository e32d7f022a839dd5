import { readFileSync } from "node:fs";
import { defineConfig, type Plugin } from "vite";

const SHIPPED = {
  "swagger/swagger-ui-bundle.js": "swagger-ui-dist/swagger-ui-bundle.js",
  "swagger/swagger-ui.css": "swagger-ui-dist/swagger-ui.css",
  "licenses/swagger-ui.txt": "swagger-ui-dist/LICENSE",
  "licenses/swagger-ui-bundle.txt": "swagger-ui-dist/swagger-ui-bundle.js.LICENSE.txt",
  "licenses/uplot.txt": "uplot/LICENSE",
};

/** Ships the OpenAPI page's files, so that it needs no CDN, and the libraries' licences. */
const shipFiles: Plugin = {
  name: "ship-files",
  generateBundle() {
    for (const [target, source] of Object.entries(SHIPPED)) {
      const content = readFileSync(`node_modules/${source}`);
      this.emitFile({ type: "asset", fileName: `assets/${target}`, source: content });
    }
  },
};

export default defineConfig({
  plugins: [shipFiles],
  build: { outDir: "../server/ordwatch_server/static", emptyOutDir: true },
});
