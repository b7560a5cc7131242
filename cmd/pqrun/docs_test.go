package main

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

func TestEveryKindOfFindingIsInTheDocs(t *testing.T) {
	page, err := os.ReadFile("../../docs/checks.md")
	if err != nil {
		t.Fatal(err)
	}
	source, err := os.ReadFile("../../interp/pulseq/kinds.go")
	kinds := regexp.MustCompile(`= "(.+)"`).FindAllStringSubmatch(string(source), -1)
	if err != nil || len(kinds) == 0 {
		t.Fatal("there are no kinds:", err)
	}
	for _, match := range kinds {
		kind := match[1]
		if !strings.Contains(string(page), "`"+kind+"`") {
			t.Errorf("docs/checks.md lacks %s", kind)
		}
	}
}

func TestEveryFlagIsInTheDocs(t *testing.T) {
	page, err := os.ReadFile("../../docs/commands.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, command := range newApp().Commands {
		for _, flag := range command.Flags {
			if name := flag.Names()[0]; !strings.Contains(string(page), "`--"+name) {
				t.Errorf("docs/commands.md lacks %s --%s", command.Name, name)
			}
		}
	}
}

func TestEveryExampleInTheHelpHasKnownFlags(t *testing.T) {
	for _, task := range tasks() {
		for _, command := range task.commands {
			args := append([]string{"pqrun", command.Name}, strings.Fields(command.example)...)
			if _, err := flagsFirst(newApp(), args); err != nil {
				t.Errorf("%s: %v", args, err)
			}
		}
	}
}
