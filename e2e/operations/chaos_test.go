package operations_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"os"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/usher-invites/usher/e2e/harness"
	"github.com/usher-invites/usher/internal/database"
	"github.com/usher-invites/usher/internal/issuing"
	"github.com/usher-invites/usher/internal/testkit/testdb"
	"github.com/usher-invites/usher/internal/testkit/testpg"
	"github.com/usher-invites/usher/tokens"
)

const (
	chaosSeed = 7
	// takenName has its accounts before the storm, and some newcomers ask for it.
	takenName = "resident"
)

// The invite has a use for one sign-up in ten. USHER_TEST_SIGNUPS sets how many there are.
func TestAnInviteForNAdmitsNThroughCrashes(t *testing.T) {
	t.Run("three nodes on PostgreSQL", func(t *testing.T) {
		postgres := testdb.Postgres(t)
		newCluster(t, 3, testdb.NewDatabase(t, postgres), postgres).storm()
	})
	t.Run("one node on SQLite", func(t *testing.T) { newCluster(t, 1, testdb.SQLite(t), nil).storm() })
}

// cluster is usher nodes before real Dendrite and Prosody, over links that lose answers.
type cluster struct {
	*testing.T
	attempts, uses int

	nodes    []*harness.Usher
	source   string
	postgres *testpg.Server
	dendrite *harness.Homeserver
	prosody  *harness.XMPPServer
	links    []*lossyLink
	invite   harness.Invite
	apiKey   string

	mu sync.Mutex
	// confirmed holds "service name" for each account that a client was told it has.
	confirmed []string
}

func newCluster(t *testing.T, nodes int, source string, postgres *testpg.Server) *cluster {
	attempts, err := strconv.Atoi(cmp.Or(os.Getenv("USHER_TEST_SIGNUPS"), "1000"))
	if err != nil || attempts < 1000 {
		t.Fatal("USHER_TEST_SIGNUPS must be a number from 1000 up")
	}
	c := &cluster{T: t, attempts: attempts, uses: attempts / 10, source: source, postgres: postgres, dendrite: harness.StartDendrite(t)}
	c.prosody = harness.StartProsody(t, harness.XMPPOptions{Nodes: nodes})
	toMatrix := startLossyLink(t, strings.TrimPrefix(c.dendrite.URL, "http://"), "POST /_synapse/admin/v1/register", chaosSeed)
	toXMPP := startLossyLink(t, c.prosody.ComponentAddress, "password-verify", chaosSeed)
	c.links = []*lossyLink{toMatrix, toXMPP}
	for n := range nodes {
		c.nodes = append(c.nodes, harness.StartUsher(t, slices.Concat(c.dendrite.Settings(), c.prosody.NodeSettings(n), []string{
			"USHER_MATRIX_HOMESERVER_URL=http://" + toMatrix.address, "USHER_XMPP_COMPONENT_ADDRESS=" + toXMPP.address,
			"USHER_DATABASE=" + source, "USHER_SECRET_KEY=one key that every node of the cluster has",
			"USHER_LIMITS_ENABLED=false", "USHER_SIGNUP_TIMEOUT=10s", "USHER_SIGNUP_SETTLE_AFTER=3s",
		})...))
	}
	c.invite = c.nodes[0].Invite(t, "--uses", fmt.Sprint(c.uses))
	c.apiKey = c.nodes[0].Run(t, "admin", "key", "create", "app", "--scope", "redeem")
	resident := newcomer{takenName, c.nodes[0].Invite(t, "--uses", "unlimited").Token, c.apiKey, http.DefaultClient}
	c.dendrite.NewAccount(t, takenName, false)
	harness.Must(t, resident.byAPI(c.nodes[0]))
	harness.Await(t, func() error { return resident.byXMPP(c.nodes[0]) })
	for _, link := range c.links {
		link.faulty.Store(true)
	}
	return c
}

// attempt is one newcomer, whose number decides the protocol and the node.
func (c *cluster) attempt(number int) {
	n := newcomer{fmt.Sprint("user", number), c.invite.Token, c.apiKey, &http.Client{Timeout: harness.Timeout}}
	if number%9 == 8 && number < c.attempts {
		n.name = takenName
	}
	node, next := c.nodes[number/4%len(c.nodes)], c.nodes[(number/4+1)%len(c.nodes)]
	var services []string
	var err error
	switch number % 4 {
	case 0:
		services, err = []string{"matrix"}, n.byMatrix(node.URL, next.URL)
	case 1:
		services, err = []string{"xmpp"}, n.byXMPP(node)
	case 2:
		services, err = []string{"matrix", "xmpp"}, n.byWeb(node)
	case 3:
		services, err = []string{"app"}, n.byAPI(node)
	}
	if err != nil {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, service := range services {
		c.confirmed = append(c.confirmed, service+" "+n.name)
	}
}

func (c *cluster) storm() {
	numbers := make(chan int)
	var clients sync.WaitGroup
	for range 12 {
		clients.Go(func() {
			for number := range numbers {
				c.attempt(number)
			}
		})
	}
	// The faults crowd the start, while uses are left to fight over. Each strikes
	// with eleven or twelve sign-ups under way.
	random, kills := rand.New(rand.NewPCG(chaosSeed, 0)), 0
	for number := range c.attempts {
		numbers <- number
		if number > 12 && random.IntN(10+number*100/c.attempts) == 0 {
			node := c.nodes[random.IntN(len(c.nodes))]
			node.Kill()
			kills++
			node.Start(c)
		}
		if c.postgres != nil && number < c.attempts/5 && (number%200 == 50 || number%200 == 120) {
			c.postgres.Crash()
			harness.Must(c, c.postgres.Resume())
		}
	}
	close(numbers)
	clients.Wait()
	c.Logf("%d sign-ups for %d uses, through %d kills", c.attempts, c.uses, kills)
	for _, link := range c.links {
		if link.faulty.Store(false); link.losses.Load() == 0 {
			c.Fatal("a link lost no answer")
		}
	}
	c.audit()

	// The faults have cost no use: what they left is still to be had.
	number := c.attempts
	c.nodes[0].Run(c, "invite", "release", c.invite.ID)
	for ; number < c.attempts+2*c.uses; number++ {
		c.attempt(number)
	}
	if joined := c.audit(); joined != c.uses {
		c.Fatalf("in the end %d people joined, want %d", joined, c.uses)
	}
}

// audit waits for every outcome to be settled, compares the ledger with the
// servers, and returns how many people have joined.
func (c *cluster) audit() int {
	harness.Await(c, func() error {
		var open []issuing.RedemptionJSON
		if err := json.Unmarshal([]byte(c.nodes[0].Run(c, "invite", "settle", "--json")), &open); err != nil || len(open) == 0 {
			return err
		}
		return fmt.Errorf("still unsettled: %+v", open)
	})
	directory, err := database.Collect(testdb.Open(c, c.source).Read(c.Context()), database.Value[string], `SELECT name_key FROM accounts`)
	harness.Must(c, err)
	accounts, people := map[string]bool{}, map[string]bool{}
	for service, names := range map[tokens.Service][]string{tokens.Matrix: c.dendrite.Accounts(c), tokens.XMPP: c.prosody.Accounts(c), tokens.App: directory} {
		for _, name := range names {
			if strings.HasPrefix(name, "user") {
				accounts[string(service)+" "+name], people[name] = true, true
			}
		}
	}
	invite, ledger := c.nodes[0].Show(c, c.invite.ID), map[string]bool{}
	for _, r := range invite.Redemptions {
		ledger[string(r.Service)+" "+r.Name] = true
	}
	c.Logf("%d people have %d accounts, of which %d were confirmed to them; %d and %d answers were lost",
		len(people), len(accounts), len(c.confirmed), c.links[0].losses.Load(), c.links[1].losses.Load())

	if len(people) > c.uses || len(people) != invite.Completed {
		c.Errorf("an invite for %d admitted %d, and counts %d", c.uses, len(people), invite.Completed)
	}
	if !maps.Equal(accounts, ledger) {
		c.Errorf("the servers have %v\nthe ledger has %v", slices.Sorted(maps.Keys(accounts)), slices.Sorted(maps.Keys(ledger)))
	}
	for _, account := range c.confirmed {
		if !ledger[account] {
			c.Errorf("%s was confirmed, and has no record", account)
		}
	}
	return len(people)
}
