package main

import (
	"fmt"
	"io"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"
	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"

	"github.com/usher-invites/usher/e2e/harness"
	mt "github.com/usher-invites/usher/internal/testkit/matrixtest"
)

// crowd is how many people scan the poster.
const crowd = 200

// poster has a crowd at one address sign up on the page of one invite with two
// public rooms. Synapse and usher have the limits that they ship with.
func poster(tb testing.TB) {
	if !harness.HasSynapse() {
		return
	}
	for _, span := range []time.Duration{0, 30 * time.Second} {
		if !harness.Scoped(tb.Context(), func(tb testing.TB) { scanWithin(tb, span) }) {
			tb.FailNow()
		}
	}
}

func scanWithin(tb testing.TB, span time.Duration) {
	synapse := harness.StartSynapse(tb, harness.SynapseOptions{ShippedLimits: true})
	host := synapse.NewAccount(tb, "host", false)
	var rooms []id.RoomID
	for range 2 {
		room, err := host.CreateRoom(tb.Context(), &mautrix.ReqCreateRoom{Preset: "public_chat"})
		harness.Must(tb, err)
		rooms = append(rooms, room.RoomID)
	}
	u := harness.StartUsher(tb, synapse.Settings()...)
	invite := u.Invite(tb, "--uses", fmt.Sprint(crowd), "--room", rooms[0].String(), "--room", rooms[1].String())

	began, waits := time.Now(), make([]float64, crowd)
	var group errgroup.Group
	for person := range crowd {
		group.Go(func() (err error) {
			time.Sleep(span * time.Duration(person) / crowd)
			waits[person], err = fillIn(invite.URL, person)
			return err
		})
	}
	harness.Must(tb, group.Wait())
	wantAccounts(tb, synapse.Accounts(tb), crowd)
	work, beside := fmt.Sprintf("%d people at one poster, all in the same instant", crowd), fmt.Sprintf("median %.1f s", median(waits))
	if span > 0 {
		work = fmt.Sprintf("%d people at one poster, within %.0f s", crowd, span.Seconds())
		awaitRooms(tb, host, rooms)
		beside += fmt.Sprintf("; all are in both rooms after %.0f s", time.Since(began).Seconds())
	}
	judged(work, fmt.Sprintf("all get in; the slowest form takes %.1f s", slices.Max(waits)), beside, "5 s", slices.Max(waits) <= 5)
}

// fillIn opens the invite and sends the form. It returns the seconds from sending it to the result.
func fillIn(link string, person int) (seconds float64, err error) {
	name := fmt.Sprint("person", person)
	page, err := read(http.Get(link))
	ticket := regexp.MustCompile(`name="ticket" value="([^"]+)"`).FindStringSubmatch(page)
	if ticket == nil {
		return 0, fmt.Errorf("the invite page has no form: %w", err)
	}
	form := url.Values{"ticket": {ticket[1]}, "username": {name}, "display_name": {strings.ToUpper(name)}, "password": {mt.Password}}
	seconds = timed(func() { page, err = read(http.PostForm(link, form)) })() / 1000
	if err == nil && !strings.Contains(page, "@"+name+":") {
		err = fmt.Errorf("the result does not show %s's address", name)
	}
	return seconds, err
}

func read(response *http.Response, err error) (string, error) {
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	if response.StatusCode != http.StatusOK {
		return "", fmt.Errorf("a visitor got %s", response.Status)
	}
	return string(body), err
}

// awaitRooms waits for as long as people keep arriving.
func awaitRooms(tb testing.TB, host *mautrix.Client, rooms []id.RoomID) {
	for joined, since := 0, time.Now(); joined < crowd*len(rooms); time.Sleep(2 * time.Second) {
		now := 0
		for _, room := range rooms {
			members, err := host.JoinedMembers(tb.Context(), room)
			harness.Must(tb, err)
			now += len(members.Joined) - 1
		}
		if now > joined {
			joined, since = now, time.Now()
		} else if time.Since(since) > harness.Timeout {
			tb.Fatalf("only %d of %d joins were done", joined, crowd*len(rooms))
		}
	}
}
