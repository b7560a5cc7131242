package system

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/pqrun/pqrun/internal/support/wording"
)

// suggestKey returns the question for an unknown key: one of its own table that is
// spelled much the same, or else one of another table.
func suggestKey(path []string) string {
	table := strings.Join(path[:len(path)-1], ".")
	typed := path[len(path)-1]
	keys := keysOf(reflect.TypeFor[file](), "")

	var siblings, all []string
	for _, k := range keys {
		all = append(all, k.name)
		if k.table == table {
			siblings = append(siblings, k.name)
		}
	}
	if !slices.Contains(all, typed) {
		if question := wording.DidYouMean(typed, siblings); question != "" {
			return question
		}
	}

	i := slices.Index(all, wording.Nearest(typed, all))
	switch {
	case i < 0:
		return ""
	case keys[i].table == "":
		return fmt.Sprintf(" (did you mean %s, before the first table?)", keys[i].name)
	}
	return fmt.Sprintf(" (did you mean %s, under [%s]?)", keys[i].name, keys[i].table)
}

type key struct{ table, name string }

// keysOf lists the keys that a stored table and those within it can have.
func keysOf(stored reflect.Type, table string) (keys []key) {
	for stored.Kind() == reflect.Pointer || stored.Kind() == reflect.Slice {
		stored = stored.Elem()
	}
	if stored.Kind() != reflect.Struct || stored == reflect.TypeFor[quantity]() {
		return nil
	}
	for field := range stored.Fields() {
		name := cmp.Or(field.Tag.Get("toml"), strings.ToLower(field.Name))
		keys = append(keys, key{table: table, name: name})
		keys = append(keys, keysOf(field.Type, strings.TrimPrefix(table+"."+name, "."))...)
	}
	return keys
}
