# Run it with: meerkat examples/yaml-site/site.yaml
document_root: public
listening_ports: 127.0.0.1:8080
error_pages: errors
handlers:
  - uri: /time
    module: ./time.js
    method: GET
