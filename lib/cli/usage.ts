import { optionsAsText } from '../config/index.js'

export function usage(): string {
  return `Usage: meerkat [CONFIG_FILE | FOLDER] [-option value]...
       meerkat check [CONFIG_FILE | FOLDER] [-option value]...
       meerkat explain [CONFIG_FILE | FOLDER] URL [--method NAME]
               [--from ADDRESS] [--host NAME] [--user NAME] [--destination PATH]
       meerkat convert CONFIG_FILE
       meerkat -A [--sha-256] FILE REALM USER [PASSWORD]
       meerkat --help | --version

Serves a folder over HTTP: by default the current one, on port 8080.

With no CONFIG_FILE, it looks for meerkat.yaml, meerkat.yml, meerkat.json,
meerkat.conf or mongoose.conf in the current folder, then beside the command.
Flags win over the file. Write them as -name value, --name value or --name=value.

check validates a configuration and shows where each value comes from. explain
shows how a request would be decided. convert prints a config file as YAML.
SIGHUP reloads the configuration and the certificates.

-A adds a user to a digest password file or changes the password. It asks for a
password that is left out, and an empty one deletes the user.

${optionsAsText()}`
}
