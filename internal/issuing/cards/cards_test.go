package cards_test

import (
	"crypto/sha256"
	"encoding/base64"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/usher-invites/usher/internal/issuing/cards"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/internal/web/page"
	"github.com/usher-invites/usher/tokens"
)

func render(t *testing.T, o cards.Options, drafts ...tokens.Draft) (cards.Page, error) {
	t.Helper()
	var err error
	if o.Links, err = links.Parse("https://example.org/join"); err != nil {
		t.Fatal(err)
	}
	var invites []tokens.Invite
	for _, draft := range drafts {
		invites = append(invites, tokens.Invite{Draft: draft})
	}
	return cards.Render(invites, o)
}

func TestWhatACardShows(t *testing.T) {
	evening := time.Date(2027, time.January, 31, 17, 0, 0, 0, time.UTC)
	berlin := time.FixedZone("CET", 3600)
	for name, c := range map[string]struct {
		options    cards.Options
		draft      tokens.Draft
		has, lacks string
	}{
		"a generated code in groups": {draft: tokens.Draft{Token: "4kq2v8xw3m9pz7abcdef"}, has: ">4kq2 v8xw 3m9p z7ab cdef<"},
		"a chosen code as it is":     {draft: tokens.Draft{Token: "spring-fair-in-the-park"}, has: ">spring-fair-in-the-park<"},
		"the short address":          {has: ">example.org/join<", lacks: "https://example.org"},
		"the host without a name":    {has: "<bdi>example.org</bdi>"},
		"no note":                    {draft: tokens.Draft{Note: "private"}, has: "Does not expire", lacks: "private"},
		"the note if asked":          {options: cards.Options{Notes: true}, draft: tokens.Draft{Note: "<i>Anna"}, has: "&lt;i&gt;Anna", lacks: "<i>"},
		"a name as text":             {options: cards.Options{Name: "</title><b>"}, has: "&lt;b&gt;", lacks: "<b>"},
		"a fixed username":           {draft: tokens.Draft{Username: "anna"}, has: "<bdi>anna</bdi>"},
		"a poster's welcome":         {options: cards.Options{Poster: true}, draft: tokens.Draft{Welcome: "Hello"}, has: ">Hello<"},
		"the time in the zone":       {options: cards.Options{Zone: berlin}, draft: tokens.Draft{ExpiresAt: evening}, has: "31 Jan 2027, 18:00 CET"},
		"a whole day":                {draft: tokens.Draft{ExpiresAt: evening.Add(7*time.Hour - time.Second)}, has: "through 31 Jan 2027<"},
		"that it is for a chat":      {draft: tokens.Draft{Services: []tokens.Service{tokens.XMPP}}, has: "invited to chat with"},
		"no chat for a server":       {draft: tokens.Draft{Services: []tokens.Service{tokens.FASP}}, has: ">You are invited to<", lacks: `class="logo"`},
		"the logo":                   {options: cards.Options{Logo: "data:image/png;base64,AAAA"}, has: `url("data:image/png;base64,AAAA")`},
		"a German date":              {options: cards.Options{Language: page.Language{Code: "de"}}, draft: tokens.Draft{ExpiresAt: evening}, has: "Gültig bis 31. Januar 2027, 17:00 UTC", lacks: "Scan with"},
		"the accent":                 {options: cards.Options{Accent: "a1b"}, has: "--accent: #a1b"},
	} {
		page, err := render(t, c.options, c.draft)
		if html := string(page.HTML); err != nil || !strings.Contains(html, c.has) || c.lacks != "" && strings.Contains(html, c.lacks) {
			t.Errorf("%s: want %q and no %q (error: %v)", name, c.has, c.lacks, err)
		}
	}
}

func TestThePolicyAllowsExactlyTheStyle(t *testing.T) {
	page, err := render(t, cards.Options{Paper: cards.Letter, Accent: "#AA0000"}, tokens.Draft{Token: "a"})
	if err != nil {
		t.Fatal(err)
	}
	sum := sha256.Sum256(regexp.MustCompile(`(?s)<style>(.*)</style>`).FindSubmatch(page.HTML)[1])
	if want := "default-src 'none'; style-src 'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "';"; !strings.HasPrefix(page.Policy(), want) {
		t.Errorf("the policy is %q, want it to begin %q", page.Policy(), want)
	}
}

func TestBadOptionsAreRefused(t *testing.T) {
	for _, c := range []struct {
		options cards.Options
		invites int
		want    string
	}{
		{cards.Options{}, 0, "no invite"},
		{cards.Options{}, cards.Max + 1, "at most 2000"},
		{cards.Options{Copies: 1001}, 2, "at most 2000"},
		{cards.Options{Copies: -1}, 1, "negative"},
		{cards.Options{Paper: "a3"}, 1, "neither a4 nor letter"},
		{cards.Options{Accent: "red}</style>"}, 1, "not a colour"},
	} {
		if _, err := render(t, c.options, slices.Repeat([]tokens.Draft{{Token: "a"}}, c.invites)...); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v gives %v, want %q", c.options, err, c.want)
		}
	}
}
