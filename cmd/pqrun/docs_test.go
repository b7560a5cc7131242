package main

import (
	"cmp"
	"os"
	"path/filepath"
	"regexp"
	"slices"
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

// anchorsOf returns the anchors that the headings of a page get.
func anchorsOf(page string) (anchors []string) {
	punctuation := regexp.MustCompile(`[^a-z0-9 -]`)
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.+)$`).FindAllStringSubmatch(page, -1) {
		anchors = append(anchors, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(heading[1]), ""), " ", "-"))
	}
	return anchors
}

func TestEveryLinkInTheDocsLeadsSomewhere(t *testing.T) {
	names, err := filepath.Glob("../../docs/*.md")
	if err != nil || len(names) == 0 {
		t.Fatal("there are no docs:", err)
	}
	link := regexp.MustCompile(`\]\(([\w./-]*)(?:#([\w-]+))?\)`)
	for _, name := range append(names, "../../README.md") {
		page, _ := os.ReadFile(name)
		for _, match := range link.FindAllStringSubmatch(string(page), -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(name), cmp.Or(match[1], filepath.Base(name))))
			if anchor := match[2]; err != nil || anchor != "" && !slices.Contains(anchorsOf(string(target)), anchor) {
				t.Errorf("%s has the dead link %s", name, match[0])
			}
		}
	}
}
