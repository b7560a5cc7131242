package main

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// The script asks pqrun for commands and flags, and leaves file names to the shell. It takes the cases of --format.
const bashCompletion = `_pqrun() {
  local word=${COMP_WORDS[COMP_CWORD]} choices=
  if [ "$COMP_CWORD" -eq 1 ]; then
    choices=$("${COMP_WORDS[0]}" --generate-bash-completion)
  elif [ "${COMP_WORDS[COMP_CWORD-1]}" = --format ]; then
    case ${COMP_WORDS[1]} in
%s    esac
  elif [[ $word == -* ]]; then
    choices=$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" - --generate-bash-completion)
  fi
  COMPREPLY=($(compgen -W "$(printf '%%s\n' "$choices" | cut -d: -f1)" -- "$word"))
}
complete -o default -F _pqrun pqrun
`

func completionCommand() *cli.Command {
	return &cli.Command{
		Name:      "completion",
		Usage:     "print a script that completes commands and flags",
		ArgsUsage: "bash|zsh|fish",
		Description: `Example:
  source <(pqrun completion bash)`,
		Action: func(c *cli.Context) error {
			script, err := completionScript(c.App, c.Args().First())
			if err != nil {
				return err
			}
			_, err = fmt.Print(script)
			return err
		},
	}
}

func completionScript(app *cli.App, shell string) (string, error) {
	bash := fmt.Sprintf(bashCompletion, formatLines("      %s) choices='%s' ;;\n"))
	switch shell {
	case "bash":
		return bash, nil
	case "zsh":
		return "autoload -U +X bashcompinit && bashcompinit\n" + bash, nil
	case "fish":
		script, err := app.ToFishCompletion()
		return script + formatLines("complete -c pqrun -n '__fish_seen_subcommand_from %s' -l format -x -a '%s'\n"), err
	}
	return "", usagef("completion takes bash, zsh or fish")
}

// formatLines prints a line for each command that has formats, with its name and theirs.
func formatLines(line string) (lines string) {
	for _, command := range slices.Sorted(maps.Keys(commandFormats)) {
		lines += fmt.Sprintf(line, command, strings.Join(commandFormats[command].Names(), " "))
	}
	return lines
}
