import { optionsAsText } from '../config/index.js'

const SHORT = `Examples:
  meerkat                          serve this folder on port 8080
  meerkat _site --site --open      preview the output of a site generator
  meerkat dist --spa --reverse-proxy /api=http://127.0.0.1:3000
  meerkat ~/Files --share --upload --auth ada:secret --https
  meerkat wordpress --php          run a PHP application
  meerkat site.yaml                read the options from a file

Usage: meerkat [CONFIG_FILE] [FOLDER] [FLAG]...

  --site                 no scripts or listings; /about for about.html,
                         404.html, and compression
  --spa                  --site, and index.html for every other page
  --share                files as plain data, for browsers and WebDAV, with zips
  --upload               whoever logs in may write; with no login, everyone
  --php                  a pool of php-cgi, and index.php for every other path
  --port NUMBER          default: 8080; with a preset, the variable PORT
  --host ADDRESS         default: all IPv4 addresses; 127.0.0.1 keeps it private
  --https                TLS and HTTP/2, self-signed unless --cert is given
  --cert FILE, --key FILE
  --auth USER:PASSWORD   a login for everything; may be repeated
  --reverse-proxy /PREFIX=URL
                         pass these paths on to another server
  --cors                 let pages of any origin read the answers
  --open                 open the site in a browser
  -q, --quiet            print no start message and no requests
  --root FOLDER, --config FILE
  --version, --help

Every option is also a flag, such as --clean-urls or --redirects /old=/new, and
a variable, such as MEERKAT_CLEAN_URLS=yes. Flags win over variables, those over
the file, and the file over the preset. --help all lists every option.

With no CONFIG_FILE, it looks for meerkat.yaml, .yml, .json, .conf,
mongoose.conf or civetweb.conf, here and beside the command. SIGHUP reloads it.

Other commands:
  meerkat check [CONFIG_FILE] [FOLDER] [FLAG]...
      Checks the options, and shows where each value comes from.
  meerkat explain [CONFIG_FILE] [FOLDER] URL [FLAG]... [--method NAME]
          [--from ADDRESS] [--host NAME] [--user NAME] [--destination PATH]
      Shows how a request would be decided.
  meerkat convert CONFIG_FILE
      Prints the file as YAML.
  meerkat -A [--sha-256] FILE REALM USER [PASSWORD]
      Sets a password in a digest file. An empty one deletes the user.
`

export function usage(withAllOptions: boolean): string {
  return withAllOptions ? `${SHORT}\n${optionsAsText()}` : SHORT
}
