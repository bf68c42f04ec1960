package landing_test

import (
	"strings"
	"testing"
)

func TestANameThatCannotBeAUsernameGetsAFreeSuggestion(t *testing.T) {
	f := start(t, "USHER_SIGNUP_RESERVED_NAMES=admin")
	f.xmpp.accounts["anna.berg"], f.matrix.accounts["anna.berg2"] = "x", "x"
	invite := f.invite()
	opened := f.open(invite)
	for typed, want := range map[string]string{
		"Anna Berg": "anna.berg3", "Jürgen": "jurgen", "jo@mail.example": "jo", "Rosa. ": "rosa", "a <b>": "a.b", "ad min": "ad.min",
		"admin@mail.example": "admin2", strings.Repeat("a", 2000): strings.Repeat("a", 24),
	} {
		f.post(invite, opened.filled(typed)).want(400, `name="username" value="`+want+`"`, "We suggest", "Your password is kept").lacks("aria-invalid")
		f.post(invite, opened.form("username", typed, "check_name", "")).want(200, `"available":false`, `"suggestion":"`+want+`"`, `"calm":true`)
	}
	f.post(invite, opened.filled("admin")).want(400, "already taken").lacks("yours?")
	f.wantCounts(invite, 0, 1, 1)
	f.post(invite, opened.filled("Rosa@Example.ORG")).want(200, "@rosa:example.org")
}

func TestHerOwnNameGivesTheUsernameAndTheDisplayName(t *testing.T) {
	f := start(t)
	invite := f.invite(uses(2))
	opened := f.open(invite)
	f.post(invite, opened.form("display_name", "李明", "check_name", "")).want(200, `"suggestion":"liming"`)
	f.post(invite, opened.form("display_name", strings.Repeat("李", 65), "username", "li", "password", password)).want(400, "at most 64")
	asked := f.post(invite, opened.form("display_name", " Oma\n\u202eMüller ", "password", password)).want(400, `value="Oma Müller"`, `value="oma.muller"`)
	f.post(invite, asked.form()).want(200, "@oma.muller:example.org")
	if f.matrix.displayName != "Oma Müller" || f.xmpp.displayName != "Oma Müller" {
		t.Errorf("the display names are %q and %q", f.matrix.displayName, f.xmpp.displayName)
	}
	// She scans the poster again.
	f.post(invite, f.open(invite).form("display_name", "Oma Müller", "check_name", "")).
		want(200, `"suggestion":"oma.muller2"`, "Is @oma.muller:example.org yours?")
}

func TestAnUnwisePasswordIsWarnedAboutOnce(t *testing.T) {
	f := start(t)
	invite := f.invite(uses(2))
	opened := f.open(invite)
	for typed, want := range map[string]string{
		"Password123!": "easy to guess. A few", "12345678": "easy to guess. A few", "qwertyuiop": "easy to guess. A few",
		"AnnaBerg1987": "Your own name", "oma müller": "Your own name", "correct horse ": "with a space", " correct horse": "with a space",
	} {
		f.submit(invite, opened.form("display_name", "Oma Müller", "username", "anna.berg", "password", typed)).want(400, `class="caution">`, want, "go on to keep it")
	}
	f.wantCounts(invite, 0, 0, 0)
	warned := f.submit(invite, opened.form("username", "ann", "password", "correct horse ")).want(400)
	if f.submit(invite, warned.form()).want(303); f.matrix.accounts["ann"] != "correct horse " {
		t.Errorf("accounts: %q", f.matrix.accounts)
	}
	f.post(invite, f.open(invite).form("username", "script", "password", "12345678")).want(200)
}

func TestThePhonePageIsTheGreetingTheFormAndOneFold(t *testing.T) {
	f := start(t)
	opened := f.open(f.invite(), agent, android).want(200, "Your name", "Create account", "Other ways to join")
	for _, word := range []string{"Matrix", "XMPP", "token", "Element", "Conversations"} {
		if strings.Contains(opened.unfolded(), word) {
			t.Errorf("%s is seen:\n%s", word, opened.unfolded())
		}
	}
	if n := strings.Count(opened.markup(), `<details class="fold`); n != 1 {
		t.Errorf("%d folds", n)
	}
}
