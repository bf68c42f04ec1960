package transfer

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// maxParsed is the size of a YAML or Lua file, whose whole tree is held in memory.
const maxParsed = 16 << 20

var (
	// Python's way of printing a dictionary, which synadm calls pprint, is YAML too.
	yamlOrPython = pattern(`(?i)^\s*\[?\{'|(^|[\r\n])[ -]*(registration_tokens:|(token|name): +\S.*[\r\n]+[ -]*\w+:( |[\r\n]))`)
	// columnRule is the line under the header of synadm's table, and shows where each column is.
	columnRule = pattern(`^\s*[^\r\n,;|\t]+(\r\n?|\n)-{2,}( +-{2,})+ *[\r\n]`)
	dashes     = pattern(`-+`)
	lineEnd    = pattern(`\r\n?|\n`)
)

func (f *File) readYAML(text string) error {
	if len(text) > maxParsed {
		return fmt.Errorf("YAML is read up to %d MiB: have the program write JSON", maxParsed>>20)
	}
	var asJSON strings.Builder
	for decoder := yaml.NewDecoder(strings.NewReader(text)); ; {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return f.readJSON(asJSON.String())
		} else if err != nil {
			return fmt.Errorf("looks like a program's output, but cannot be read: %w", err)
		}
		if err := writeJSON(&asJSON, &document); err != nil {
			return err
		}
	}
}

// writeJSON keeps every value as the text that it is, so that a token such as 007 stays whole.
func writeJSON(to *strings.Builder, node *yaml.Node) error {
	switch {
	case node.Kind == yaml.AliasNode:
		return fmt.Errorf("line %d: YAML's aliases are not read: have the program write JSON", node.Line)
	case node.Tag == "!!null", node.Style == 0 && node.Value == "None":
		to.WriteString("null")
		return nil
	case node.Kind == yaml.ScalarNode:
		return json.NewEncoder(to).Encode(node.Value)
	}
	brackets := map[yaml.Kind]string{yaml.MappingNode: "{}", yaml.SequenceNode: "[]", yaml.DocumentNode: "\n\n"}[node.Kind]
	to.WriteByte(brackets[0])
	for n, child := range node.Content {
		if node.Kind == yaml.MappingNode && n%2 == 1 {
			to.WriteByte(':')
		} else if n > 0 {
			to.WriteByte(',')
		}
		if err := writeJSON(to, child); err != nil {
			return err
		}
	}
	to.WriteByte(brackets[1])
	return nil
}

// cutColumns turns a table that is aligned with spaces into one with separators.
func cutColumns(text string) string {
	lines := lineEnd().Split(text, -1)
	rule := slices.IndexFunc(lines, filled) + 1
	starts := dashes().FindAllStringIndex(lines[rule], maxColumns)
	rows := make([][]string, len(lines))
	for n, line := range lines {
		letters := []rune(line)
		for column, at := range starts {
			if at[0] >= len(letters) {
				break
			}
			end := len(letters)
			if column+1 < len(starts) {
				end = min(end, starts[column+1][0])
			}
			rows[n] = append(rows[n], strings.TrimSpace(string(letters[at[0]:end])))
		}
	}
	return tableText(rows)
}
