package main

import (
	"fmt"

	"github.com/urfave/cli/v2"
)

// The script asks pqrun for commands and flags, and leaves file names to the shell.
const bashCompletion = `_pqrun() {
  local word=${COMP_WORDS[COMP_CWORD]} choices=
  if [ "$COMP_CWORD" -eq 1 ]; then
    choices=$("${COMP_WORDS[0]}" --generate-bash-completion)
  elif [[ $word == -* ]]; then
    choices=$("${COMP_WORDS[0]}" "${COMP_WORDS[1]}" - --generate-bash-completion)
  fi
  COMPREPLY=($(compgen -W "$(printf '%s\n' "$choices" | cut -d: -f1)" -- "$word"))
}
complete -o default -F _pqrun pqrun
`

func completionCommand() *cli.Command {
	return &cli.Command{
		Name: "completion", Usage: "print a script that completes commands and flags", ArgsUsage: "bash|zsh|fish",
		Description: `Example:
  source <(pqrun completion bash)`,
		Action: func(c *cli.Context) (err error) {
			script := bashCompletion
			switch c.Args().First() {
			case "bash":
			case "zsh":
				script = "autoload -U +X bashcompinit && bashcompinit\n" + script
			case "fish":
				script, err = c.App.ToFishCompletion()
			default:
				err = usagef("completion takes bash, zsh or fish")
			}
			if err == nil {
				_, err = fmt.Print(script)
			}
			return err
		},
	}
}
