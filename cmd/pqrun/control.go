package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"

	"github.com/pqrun/pqrun/internal/support/printable"
	"github.com/pqrun/pqrun/internal/support/wording"
	"github.com/pqrun/pqrun/interp"
	"github.com/pqrun/pqrun/interp/control"
	"github.com/urfave/cli/v2"
)

func controlCommand() *cli.Command {
	return &cli.Command{
		Name:      "control",
		Usage:     "send a command to a render that has --control",
		ArgsUsage: "PATH set NAME=TIME... | pose [shift=X,Y,Z] [rotate=TURNS] | pause | resume | stop",
		Description: `On a socket it waits for the answer, and exits with 1 if the command is refused.

Examples:
  pqrun control ctl.sock set TR=800ms
  pqrun control ctl.sock pose shift=1mm,0,0 rotate=z:2deg
  pqrun control ctl.sock stop --at 1.2s`,
		Flags: []cli.Flag{
			textFlag("", "at", "take effect no earlier than `TIME` of the run"),
			switchFlag("", "json", "print the answer as JSON"),
		},
		Action: sendCommand,
	}
}

var verbs = []string{"set", "pose", "pause", "resume", "stop"}

func sendCommand(c *cli.Context) error {
	if c.NArg() < 2 {
		return usagef("control takes the path of a socket or a FIFO, and one of %s", wording.Or(verbs))
	}
	path := c.Args().First()
	command, err := commandOf(c.Args().Get(1), c.Args().Slice()[2:])
	if err != nil {
		return usageError{error: err}
	}
	command.At = c.String("at")

	answer, err := interp.SendCommand(c.Context, path, command)
	if err != nil || answer == nil {
		return err
	}
	return printAnswer(*answer, c.Bool("json"))
}

func commandOf(verb string, words []string) (command control.Command, err error) {
	values := map[string]string{}
	for _, word := range words {
		at := strings.LastIndex(word, "=")
		if at < 1 || verb != "set" && verb != "pose" {
			return command, fmt.Errorf("%q has no place here: only set and pose take words, such as TR=800ms", word)
		}
		if _, isGiven := values[word[:at]]; isGiven {
			return command, fmt.Errorf("%s is given twice", word[:at])
		}
		values[word[:at]] = word[at+1:]
	}

	switch verb {
	case "set":
		command.Set = values
		if len(values) == 0 {
			err = errors.New("set takes one or more soft delays, such as TR=800ms")
		}
	case "pose":
		command.Pose = &control.Pose{Shift: values["shift"], Rotate: values["rotate"]}
		delete(values, "shift")
		delete(values, "rotate")
		for key := range values {
			err = fmt.Errorf("a pose has shift and rotate, and no %s", key)
		}
	case "pause", "resume":
		command.Pause = new(verb == "pause")
	case "stop":
		command.Stop = true
	default:
		err = fmt.Errorf("%q is not one of %s%s", verb, wording.Or(verbs), wording.DidYouMean(verb, verbs))
	}
	return command, err
}

func printAnswer(answer control.Answer, asJSON bool) error {
	var err error
	if asJSON {
		object, _ := json.Marshal(answer) // it has been read from JSON
		_, err = fmt.Println(printable.JSON(object))
	} else if answer.OK {
		_, err = fmt.Printf("at %.12g s, before block %d of pass %d\n", answer.Time, answer.Block, answer.Pass)
	}
	if !answer.OK {
		return fmt.Errorf("the command is refused: %s", answer.Error)
	}
	return err
}
