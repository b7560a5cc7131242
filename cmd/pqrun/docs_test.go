package main

import (
	"os"
	"strings"
	"testing"

	"github.com/pqrun/pqrun/internal/support/diag"
)

func TestEveryKindOfFindingIsInTheDocs(t *testing.T) {
	page, err := os.ReadFile("../../docs/checks.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, kind := range diag.Kinds() {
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
