package main

import (
	"cmp"
	"os"
	"regexp"
	"strings"
)

// This file has what the command does differently for the Python package, whose users have never seen a flag.

func isCalledByPython() bool { return os.Getenv("PQRUN_CALLER") == "python" }

// wantsTableToo reports whether the table of a result is to follow its JSON, so that Python can print it.
func wantsTableToo() bool { return os.Getenv("PQRUN_TABLE") == "after-json" }

// nameOfStandardInput is what messages call a sequence that has no file name.
func nameOfStandardInput() string {
	if isCalledByPython() {
		return "<sequence>"
	}
	return "standard input"
}

// keywords are the flags whose keywords in Python have other names.
var keywords = map[string]string{
	"from":    "start",
	"to":      "stop",
	"control": "commands",
	"table":   "tables",
	"data":    "samples",
}

func keywordOf(flag string) string { return cmp.Or(keywords[flag], strings.ReplaceAll(flag, "-", "_")) }

// A flag in a message may have a colon after it, or a placeholder in capitals such as FILE.npy.
var flagInText = regexp.MustCompile(`--([a-z][a-z0-9-]*)(:| [A-Z][A-Z:]+(?:\.[a-z]+)?)?`)

// inCallersWords turns the flags in a text of the command's own into keywords, if Python is the caller.
// The text must not yet hold anything that the user gave.
func inCallersWords(text string) string {
	if !isCalledByPython() {
		return text
	}
	return flagInText.ReplaceAllStringFunc(text, func(match string) string {
		parts := flagInText.FindStringSubmatch(match)
		if parts[2] == ":" {
			return keywordOf(parts[1]) + ":"
		}
		return keywordOf(parts[1]) + "="
	})
}
