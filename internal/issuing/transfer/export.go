package transfer

import (
	"encoding/csv"
	"io"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/web/links"
	"github.com/usher-invites/usher/tokens"
)

// WriteCSV writes a header and a row for each invite, in constant memory. A
// spreadsheet leaves its text as text, and [Read] gives back the same invites.
func WriteCSV(w io.Writer, l links.Links, invites iter.Seq2[tokens.Invite, error], separator rune) error {
	table := csv.NewWriter(w)
	table.Comma = separator
	var headings []string
	for f := range fieldMayInvite + 1 {
		headings = append(headings, f.String())
	}
	if err := table.Write(headings); err != nil {
		return err
	}
	for invite, err := range invites {
		if err == nil {
			err = table.Write(cells(l, invite))
		}
		if err != nil {
			return err
		}
	}
	table.Flush()
	return table.Error()
}

// cells spells out unlimited and never, since an empty cell takes a default.
func cells(l links.Links, i tokens.Invite) []string {
	uses, expires := "unlimited", "never"
	if i.UsesAllowed != nil {
		uses = strconv.Itoa(*i.UsesAllowed)
	}
	if !i.ExpiresAt.IsZero() {
		expires = i.ExpiresAt.UTC().Format(time.RFC3339Nano)
	}
	return []string{
		fieldID: i.ID, fieldToken: guard(i.Token), fieldNote: guard(i.Note), fieldState: string(i.State),
		fieldServices: strings.ReplaceAll(issuing.Join(i.Services), ",", " "),
		fieldUses:     uses, fieldPending: strconv.Itoa(i.Pending), fieldCompleted: strconv.Itoa(i.Completed),
		fieldExpires: expires, fieldUsername: guard(i.Username), fieldIssuer: guard(i.Issuer),
		fieldCreated: i.CreatedAt.UTC().Format(time.RFC3339Nano), fieldWelcome: guard(i.Welcome),
		fieldContact: guard(i.Contact), fieldContactOnly: strconv.FormatBool(i.ContactOnly),
		fieldRooms: guard(strings.Join(i.Rooms, " ")), fieldDomain: guard(i.Domain), fieldURL: l.Invite(i.Token),
		fieldXMPPRooms: guard(strings.Join(i.XMPPRooms, " ")), fieldName: guard(i.Name), fieldEmail: guard(i.Email),
		fieldMayInvite: strconv.Itoa(i.MayInvite),
	}
}
