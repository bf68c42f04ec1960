package console

import (
	"cmp"
	"slices"
	"strings"

	"github.com/usher-invites/usher/tokens"
)

// title is what an invite is called in lists. It is empty if it has only its id.
func title(invite tokens.Invite) string {
	return cmp.Or(invite.Name, invite.Note, invite.Email, invite.Username)
}

// person is one sign-up, which may have made an account on each service. The
// redemption has the names and warnings of all, and is settled only if all are.
type person struct {
	tokens.Redemption
	Services string
}

func peopleOf(redemptions []tokens.Redemption) (people []person) {
	for _, r := range redemptions {
		n := slices.IndexFunc(people, func(p person) bool { return p.SignUp == r.SignUp })
		if n < 0 {
			people = append(people, person{r, serviceName(r.Service)})
			continue
		}
		p := &people[n]
		p.Services, p.Warning = serviceName(r.Service)+", "+p.Services, strings.TrimSpace(r.Warning+" "+p.Warning)
		if !slices.Contains(strings.Split(p.Name, " / "), r.Name) {
			p.Name = r.Name + " / " + p.Name
		}
		if !r.Settled() {
			p.SettledAt = r.SettledAt
		}
	}
	return people
}
