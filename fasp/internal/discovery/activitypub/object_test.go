package activitypub_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/usher-invites/usher/fasp/internal/discovery/activitypub"
)

func TestPropertiesAreReadInEveryShape(t *testing.T) {
	for document, want := range map[string]string{
		`{}`: "false false  [] []",
		`{"to":"as:Public","attributedTo":{"id":"a"},"tag":{"type":"Hashtag","name":"#Été"},"inReplyTo":null}`:       "true false a [#été] []",
		`{"to":["x","Public"],"attributedTo":["a","b"],"tag":[7,null,"x",{"type":"Hashtag","name":"ＧＯ"}]}`:           "true false a [#go] []",
		`{"cc":"Public","indexable":"true","likes":"https://a/likes","contentMap":[],"attributedTo":7,"tag":""}`:     "false false  [] []",
		`{"to":{"id":"https://www.w3.org/ns/activitystreams#Public"},"likes":{"totalItems":1e999},"indexable":true}`: "true true  [] []",
		`{"tag":[{"type":"Hashtag","name":"#a"},{"type":"Hashtag","name":"#A"},{"type":"Hashtag","name":"#<b>"},{"type":"Mention","name":"c","href":"https://a/c"}],
			"content":"<a href='https://a/c'>c</a><a class='u-url mention' href='https://a/d'>d</a><a rel=tag href='https://a/t'>t</a><a href='javascript:x'>x</a>` +
			`<a href='HTTPS://News.example:443?utm_source=x&amp;p=1#top'>n</a><a href='https://news.example/?p=1'>n</a>",
			"attachment":[{"type":"Link","href":"https://b.example/x"},{"type":"Image","href":"https://b.example/y"}]}`: "false false  [#a] [https://news.example/?p=1 https://b.example/x]",
	} {
		o, err := activitypub.Parse([]byte(document))
		if got := fmt.Sprintf("%v %v %s %v %v", o.IsPublic(), o.Indexable, o.Author(), o.Hashtags(), o.Links()); err != nil || got != want || o.InReplyTo != nil {
			t.Errorf("%s\ngives %q (%v), want %q", document, got, err, want)
		}
	}
}

func TestABiographyIsItsTextAlone(t *testing.T) {
	o := activitypub.Object{Summary: `<p>Tea &amp; <a href="https://secret.example">#<span>ca</span>ts</a></p><p>dogs<br>birds</p>`}
	if got := strings.Join(strings.Fields(o.Biography()), " "); got != "Tea & #cats dogs birds" {
		t.Errorf("got %q", got)
	}
}
