package launch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

const (
	masterName   = "portcullis"
	clusterNodes = 3
	clusterSlots = 16384
)

// RedisGroup is several servers that act as one.
type RedisGroup struct {
	// URL is what REDIS_URL and the sidecar's redis.url take.
	URL   string
	Nodes []*Redis
}

// StartSentinel runs a master, its replica and a Sentinel, which are the Nodes in that order. It
// returns once the replica could take over, as it does about a second after the master has gone.
func StartSentinel(ctx context.Context, dir string) (*RedisGroup, error) {
	group := &RedisGroup{}
	if err := group.formSentinel(ctx, dir); err != nil {
		return nil, errors.Join(err, group.Stop())
	}
	return group, nil
}

func (g *RedisGroup) formSentinel(ctx context.Context, dir string) error {
	master, err := g.add(ctx, dir, "--repl-diskless-sync-delay", "0")
	if err != nil {
		return err
	}
	replica, err := g.add(ctx, dir, "--replicaof", "127.0.0.1", portOf(master.Address))
	if err != nil {
		return err
	}
	if err := replica.awaitAnswer(ctx, "master_link_status:up", "info", "replication"); err != nil {
		return err
	}
	settings := fmt.Sprintf("sentinel monitor %[1]s 127.0.0.1 %[2]s 1\nsentinel down-after-milliseconds %[1]s 1000\nsentinel failover-timeout %[1]s 5000\n",
		masterName, portOf(master.Address))
	file, err := filepath.Abs(filepath.Join(dir, "sentinel.conf"))
	if err != nil {
		return err
	}
	if err := os.WriteFile(file, []byte(settings), 0o600); err != nil {
		return err
	}
	sentinel, err := g.add(ctx, dir, file, "--sentinel")
	if err != nil {
		return err
	}
	g.URL = "redis+sentinel://" + sentinel.Address + "?master_name=" + masterName
	return sentinel.awaitAnswer(ctx, "master-link-status ok", "sentinel", "replicas", masterName)
}

// StartCluster runs a Redis Cluster of three masters, and returns once each of them serves.
func StartCluster(ctx context.Context, dir string) (*RedisGroup, error) {
	group := &RedisGroup{}
	if err := group.formCluster(ctx, dir); err != nil {
		return nil, errors.Join(err, group.Stop())
	}
	return group, nil
}

func (g *RedisGroup) formCluster(ctx context.Context, dir string) error {
	for i := range clusterNodes {
		node, err := g.add(ctx, dir, "--cluster-enabled", "yes")
		if err != nil {
			return err
		}
		addSlots := []any{"cluster", "addslots"}
		for slot := i * clusterSlots / clusterNodes; slot < (i+1)*clusterSlots/clusterNodes; slot++ {
			addSlots = append(addSlots, slot)
		}
		if _, err := node.Do(ctx, addSlots...); err != nil {
			return err
		}
		for _, other := range g.Nodes[:i] {
			if _, err := node.Do(ctx, "cluster", "meet", "127.0.0.1", portOf(other.Address)); err != nil {
				return err
			}
		}
	}
	for _, node := range g.Nodes {
		if err := node.awaitAnswer(ctx, "cluster_state:ok", "cluster", "info"); err != nil {
			return err
		}
	}
	g.URL = "redis+cluster://" + g.Nodes[0].Address + "?addr=" + g.Nodes[1].Address
	return nil
}

func (g *RedisGroup) add(ctx context.Context, dir string, options ...string) (*Redis, error) {
	dir, err := os.MkdirTemp(dir, "redis")
	if err != nil {
		return nil, err
	}
	node, err := startRedis(ctx, dir, "", options...)
	if err == nil {
		g.Nodes = append(g.Nodes, node)
	}
	return node, err
}

// Stop stops the nodes that still run.
func (g *RedisGroup) Stop() (err error) {
	for _, node := range g.Nodes {
		select {
		case <-node.Done():
		default:
			err = errors.Join(err, node.Stop())
		}
	}
	return err
}

// awaitAnswer repeats a command until its answer contains want.
func (r *Redis) awaitAnswer(ctx context.Context, want string, command ...any) error {
	return awaitOrStop(ctx, r.Process, func(ctx context.Context) error {
		answer, err := r.Do(ctx, command...)
		if err == nil && !strings.Contains(fmt.Sprint(answer), want) {
			return fmt.Errorf("%v lacks %q: %v", command, want, answer)
		}
		return err
	})
}
