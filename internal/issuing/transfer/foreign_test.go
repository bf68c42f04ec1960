package transfer

import (
	"fmt"
	"strings"
	"testing"
)

func TestOtherToolsTokensKeepTheirState(t *testing.T) {
	mas := func(token, rest string) string {
		return `{"type":"user-registration_token","id":"01J","attributes":{"token":"` + token + `","created_at":"2026-01-16T14:40:00Z","expires_at":null,` + rest + `},"links":{"self":"/x"}}`
	}
	const synadm = "007 active 0/any never [matrix]; b active 1/3 2099 [matrix]"
	for content, want := range map[string]string{
		`{"meta":{"count":3},"data":[` +
			mas("a", `"valid":true,"usage_limit":null,"times_used":4,"last_used_at":"2026-02-16T14:40:00Z","revoked_at":null`) + "," +
			mas("b", `"valid":false,"usage_limit":10,"times_used":0,"revoked_at":"2026-03-16T14:40:00Z"`) + "," +
			mas("c", `"valid":false,"usage_limit":1,"times_used":1,"revoked_at":null`) + `],"links":{"self":"/x"}}`: "a active 4/any never [matrix]; b revoked 0/10 never [matrix]; c used_up 1/1 never [matrix]",
		`[{"active":true,"disabled":false,"expiration_date":null,"ips":[],"max_usage":0.0,"name":"A","used":0},
		  {"active":false,"disabled":true,"expiration_date":"2099-06-01 00:00:00","ips":[],"max_usage":5,"name":"B","used":0},
		  {"active":false,"disabled":false,"expiration_date":null,"ips":["192.0.2.4"],"max_usage":1,"name":"C","used":1}]`: "A active 0/any never [matrix]; B revoked 0/5 2099 [matrix]; C used_up 1/1 never [matrix]",
		"name,expiration_date,max_usage,used,disabled\nA,,0,2,1\n": "A revoked 2/any never [matrix]",
		"registration_tokens:\n- completed: 0\n  expiry_time: null\n  token: 007\n  uses_allowed: null\n" +
			"- completed: 1\n  expiry_time: '2099-06-01 00:00:00'\n  token: b\n  uses_allowed: 3\n": synadm,
		"{'registration_tokens': [{'completed': 0, 'expiry_time': None, 'token': '007', 'uses_allowed': None},\n" +
			"  {'completed': 1, 'expiry_time': 4083955200000, 'token': 'b', 'uses_allowed': 3}]}\n": synadm,
		"token      uses_allowed    completed  expiry_time\n" +
			"-------  --------------  -----------  -------------------\n" +
			"007                                0\n" +
			"b                     3            1  2099-06-01 00:00:00\n": synadm,
		"return {\n" + `["a"] = { ["type"] = "register"; ["jid"] = "localhost"; ["expires"] = 4083955200; ["additional_data"] = { ["groups"] = { "x"; }; }; };
			["b"] = { type = "register", jid = "localhost", expires = 1700000000, reusable = true, additional_data = { note = "Zo\195\171 \"B\"" } };
			["c"] = { type = "register", jid = "oma@localhost", expires = 4083955200, additional_data = { allow_reset = "oma" } }; };`: `a active 0/1 2099 [xmpp]; b expired 0/any 2023 [xmpp]Zoë "B"`,
		"token,status,enabled,expires,for\na,used,,never,xmpp\nb,expired,,never,xmpp\nc,,no,never,xmpp\n": "a used_up 1/1 never [xmpp]; b expired 0/1 2027 [xmpp]; c revoked 0/1 never [xmpp]",
	} {
		for _, saved := range resaved(t, content)[1:3] {
			var got []string
			for _, outcome := range mustImport(t, newIssuer(t), saved) {
				i, limit, expiry := outcome.Invite, "any", "never"
				if i.UsesAllowed != nil {
					limit = fmt.Sprint(*i.UsesAllowed)
				}
				if !i.ExpiresAt.IsZero() {
					expiry = fmt.Sprint(i.ExpiresAt.Year())
				}
				got = append(got, fmt.Sprintf("%s %s %d/%s %s %s%s", i.Token, i.State, i.Completed, limit, expiry, i.Services, i.Name+i.Note))
			}
			if strings.Join(got, "; ") != want {
				t.Errorf("%.60q gives\n%s\nwant\n%s", content, strings.Join(got, "; "), want)
			}
		}
	}
}

func TestWhatMayBeTokensIsNeverReadAsNames(t *testing.T) {
	for content, want := range map[string]string{
		"token,redeemed_by\na,\nb,anna\n":                          "row 3: column B (redeemed_by) may say that the token is spent",
		`[{"token":"a","usesLeft":0}]`:                             "field usesLeft may say",
		"name,code\nAnna,4kq2v8xw3m9pz7ab\n":                       "column B (code) may hold tokens",
		`[{"name":"choir","used":3,"disabled":true}]`:              "no column is called token",
		"MapleOtterLantern\n":                                      "more like an invite",
		"code: choir\nleft: 3\n":                                   "a program's output",
		"Error: 403 Forbidden\n":                                   "a program's output",
		"INSERT INTO tokens VALUES('choir', 0)\n":                  "a program's output",
		`{"data":[{"type":"user","attributes":{"username":"a"}}]}`: `of the type "user"`,
		"token: &a x\nnote: *a\n":                                  "aliases are not read",
		`return { ["a"] = os.exit(1) }`:                            "not plain data",
		"return " + strings.Repeat("{", 1e5):                       "not plain data",
		`return { ["a"] = 4083955200; };`:                          "invite_token.dat",
		"BEGIN:VCARD\nFN:Anna\n":                                   "breaks off",
		"Anna,5,a@x.org\n":                                         "several columns",
	} {
		if _, err := read(readingIssuer(), content); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q gives %v, want %q", content, err, want)
		}
	}
}
