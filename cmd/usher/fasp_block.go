package main

import "context"

type targetArg struct {
	Target string `arg:"" help:"A host, a handle such as @ada@example.social, or an account's URI."`
}

type faspBlockCmd struct{ targetArg }

func (faspBlockCmd) Help() string {
	return "A host includes its subdomains. What is erased comes back only if it is unblocked and announced again.\n\n" +
		examples(`usher fasp block spam.example`, `usher fasp block @ada@example.social`)
}

func (c *faspBlockCmd) Run(ctx context.Context, s *session) error {
	index, err := s.discovery(ctx)
	if err != nil {
		return err
	}
	target, erased, err := index.Block(ctx, c.Target)
	if err != nil {
		return err
	}
	return s.report(struct {
		Target string `json:"target"`
		Erased int    `json:"erased"`
	}{target, erased}, "Blocked %s. Accounts erased, with their posts: %d.", oneLine(target), erased)
}

type faspUnblockCmd struct{ targetArg }

func (faspUnblockCmd) Help() string { return examples(`usher fasp unblock spam.example`) }

func (c *faspUnblockCmd) Run(ctx context.Context, s *session) error {
	index, err := s.discovery(ctx)
	if err != nil {
		return err
	}
	if err := index.Unblock(ctx, c.Target); err != nil {
		return err
	}
	return s.report(struct {
		Target    string `json:"target"`
		Unblocked bool   `json:"unblocked"`
	}{c.Target, true}, "Unblocked %s.", oneLine(c.Target))
}

type faspBlocksCmd struct{}

func (faspBlocksCmd) Help() string { return examples(`usher fasp blocks`) }

func (faspBlocksCmd) Run(ctx context.Context, s *session) error {
	index, err := s.discovery(ctx)
	if err != nil {
		return err
	}
	blocks, err := index.Blocks(ctx)
	if err != nil {
		return err
	}
	if s.json {
		return s.printJSON(blocks)
	}
	if len(blocks) == 0 {
		s.remark("Nothing is blocked.")
		return nil
	}
	rows := [][]string{{"TARGET", "BLOCKED"}}
	for _, block := range blocks {
		rows = append(rows, []string{block.Target, localTime(block.CreatedAt)})
	}
	s.printTable(rows)
	return nil
}
