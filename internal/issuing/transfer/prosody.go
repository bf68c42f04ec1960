package transfer

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"text/scanner"
)

// maxLuaDepth is well past the four levels of an invite's groups.
const maxLuaDepth = 16

var beginsAsLua = pattern(`(?i)^\s*return\s*\{`)

// luaValue is a string, a number or a boolean as text, or else a table.
type luaValue struct {
	key, text string
	table     []luaValue
}

func (v luaValue) get(key string) luaValue {
	for _, member := range v.table {
		if strings.EqualFold(member.key, key) {
			return member
		}
	}
	return luaValue{}
}

// readProsody reads the store of mod_invites, invite_token.dat.
func (f *File) readProsody(text string) error {
	store, err := parseLua(text)
	if err != nil {
		return err
	}
	for n, invite := range store.table {
		kind, jid, more := strings.ToLower(invite.get("type").text), invite.get("jid").text, invite.get("additional_data")
		if kind != "register" && kind != "roster" || invite.get("expires").text == "" {
			return fmt.Errorf("entry %d: is not an invite to an account: give Prosody's file invite_token.dat, which is directly in the host's folder", n+1)
		}
		if more.get("allow_reset").text != "" {
			f.warn("Left out entry %d, which resets a password.", n+1)
			continue
		}
		if len(more.get("roles").table)+len(more.get("groups").table) > 0 {
			f.tally.roles++
		}
		r := &record{number: n + 1, text: [fieldCount]string{
			fieldToken: invite.key, fieldServices: "xmpp", fieldUses: "1", fieldNote: more.get("note").text,
			fieldExpires: invite.get("expires").text, fieldCreated: invite.get("created_at").text,
		}}
		if strings.EqualFold(invite.get("reusable").text, "true") {
			r.text[fieldUses] = "unlimited"
		}
		if name, _, hasName := strings.Cut(jid, "@"); kind == "roster" {
			r.text[fieldContact] = jid
			r.text[fieldContactOnly] = strconv.FormatBool(!strings.EqualFold(invite.get("allow_registration").text, "true"))
		} else if hasName {
			r.text[fieldUsername] = name
		}
		if err := f.add(r); err != nil {
			return err
		}
	}
	return nil
}

// luaParser knows the literals that Prosody writes, and nothing that could run.
type luaParser struct{ scanner.Scanner }

func parseLua(text string) (luaValue, error) {
	if len(text) > maxParsed {
		return luaValue{}, fmt.Errorf("a store of Prosody's is read up to %d MiB", maxParsed>>20)
	}
	var p luaParser
	p.Init(strings.NewReader(text))
	// Lua's escapes are not Go's, which the scanner would complain of.
	p.Mode, p.Error = scanner.ScanIdents|scanner.ScanFloats|scanner.ScanStrings, func(*scanner.Scanner, string) {}
	p.Scan() // return
	value, err := p.value(p.Scan(), 0)
	for next := p.Scan(); err == nil && next != scanner.EOF; next = p.Scan() {
		if next != ';' {
			err = errNotData
		}
	}
	if err != nil {
		return value, fmt.Errorf("line %d: %w", p.Pos().Line, err)
	}
	return value, nil
}

var (
	errNotData = errors.New("is not plain data as Prosody stores it, or breaks off")
	luaEscape  = pattern(`\\(\d{1,3}|.)`)
)

func (p *luaParser) value(token rune, depth int) (luaValue, error) {
	switch text := p.TokenText(); {
	case token == '{' && depth < maxLuaDepth:
		return p.table(depth + 1)
	case token == scanner.String && len(text) > 1 && strings.HasSuffix(text, `"`):
		return luaValue{text: luaEscape().ReplaceAllStringFunc(text[1:len(text)-1], unescapeLua)}, nil
	case token == scanner.Int, token == scanner.Float, strings.EqualFold(text, "true"), strings.EqualFold(text, "false"):
		return luaValue{text: text}, nil
	}
	return luaValue{}, errNotData
}

func unescapeLua(escape string) string {
	if code, err := strconv.ParseUint(escape[1:], 10, 8); err == nil {
		return string([]byte{byte(code)})
	}
	if text, err := strconv.Unquote(`"` + escape + `"`); err == nil {
		return text
	}
	return escape[1:]
}

// table reads on from an opening brace.
func (p *luaParser) table(depth int) (table luaValue, err error) {
	for token := p.Scan(); token != '}'; token = p.Scan() {
		if token == ';' || token == ',' {
			continue
		}
		var key luaValue
		switch key.text = p.TokenText(); token {
		case '[':
			if key, err = p.value(p.Scan(), maxLuaDepth); err != nil || p.Scan() != ']' {
				return table, errNotData
			}
			fallthrough
		case scanner.Ident:
			if p.Scan() != '=' {
				return table, errNotData
			}
			token = p.Scan()
		}
		member, err := p.value(token, depth)
		if err != nil {
			return table, err
		}
		member.key = key.text
		table.table = append(table.table, member)
	}
	return table, nil
}
