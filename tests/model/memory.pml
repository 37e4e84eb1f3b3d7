/*
 * Memory with a store buffer for each of two processes. A load sees the process's own stores at
 * once, and the other's only once they have drained. Stores to different places may drain out of
 * order, as on ARM, unless a release keeps them apart.
 */
#define DAEMON 0
#define READER 1
#define DEPTH 4

#define RELAXED 0
#define RELEASE 1 /* drains after all earlier stores */
#define FENCED 2  /* follows a release fence: so do all later ones */

typedef Buffer {
	byte count;
	byte place[DEPTH];
	byte value[DEPTH];
	byte order[DEPTH]
};

byte memory[PLACES];
Buffer buffers[2];
hidden byte k;

inline store(who, where, what, how) {
	d_step {
		buffers[who].count < DEPTH;
		k = buffers[who].count;
		buffers[who].place[k] = where;
		buffers[who].value[k] = what;
		buffers[who].order[k] = how;
		buffers[who].count++
	}
}

inline load(who, where, into) {
	d_step {
		into = memory[where];
		for (k : 0 .. DEPTH - 1) {
			into = (k < buffers[who].count && buffers[who].place[k] == where -> buffers[who].value[k] : into)
		}
		skip
	}
}

inline fence(who) {
	buffers[who].count == 0
}

#define PASSES(i, j) \
	(j >= i || (buffers[who].place[j] != buffers[who].place[i] && (j == 0 || buffers[who].order[j] != FENCED)))
#define MAY_DRAIN(i) \
	(i < buffers[who].count && (i == 0 || buffers[who].order[i] == RELAXED) && PASSES(i, 0) && PASSES(i, 1) && PASSES(i, 2))

inline drain(i) {
	d_step {
		MAY_DRAIN(i);
		memory[buffers[who].place[i]] = buffers[who].value[i];
		for (k : i .. DEPTH - 1) {
			buffers[who].place[k] = (k + 1 < DEPTH -> buffers[who].place[(k + 1) % DEPTH] : 0);
			buffers[who].value[k] = (k + 1 < DEPTH -> buffers[who].value[(k + 1) % DEPTH] : 0);
			buffers[who].order[k] = (k + 1 < DEPTH -> buffers[who].order[(k + 1) % DEPTH] : 0)
		}
		buffers[who].count--
	}
}

active [2] proctype hardware() {
	byte who = _pid;
end:	do
	:: drain(0)
	:: drain(1)
	:: drain(2)
	:: drain(3)
	od
}
