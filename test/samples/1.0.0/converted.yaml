# A site with a share
listening_ports: 127.0.0.1:0
document_root: www
dav_auth_file: writers
protect_uri: /admin=admins
index_files:
  - index.html
  - default.htm
extra_mime_types:
  - .md=text/plain
  - .log=text/plain
hide_files_patterns: '**.bak$|drafts/'
access_control_list:
  - -0.0.0.0/0
  - +127.0.0.1
url_rewrites:
  - /manual/=www/admin/
  - 410=/gone.html
throttle:
  - '*=0'
  - /downloads/=1.5m
cgi_environment:
  - A=1
  - B=2
additional_header:
  - 'X-Frame-Options: DENY'
  - 'X-Robots-Tag: noindex, nofollow'
max_body_size: 64m
enable_directory_listing: true
