% A fire front that the wind drives through a 90x140 forest, past a lake
%
% 0 is bare ground, 1 a tree, 2 fire, 3 embers, 4 ash and 5 water. Only the cells of the front are active, each with
% its own delay, and the run ends by itself when the fire is out.

[top]
components : forest

[forest]
type : cell
dim : (90,140)
delay : inertial
defaultDelayTime : 100
border : nowrapped
neighbors :        (-1,0)
neighbors : (0,-1) (0,0)  (0,1)
neighbors :        (1,0)
initialValue : 1
localTransition : burn
zone : lake { (28,62)..(52,74) (33,57)..(47,79) }
zone : lightning { (44,14)..(46,16) }

% With an inertial delay, a result that repeats the one that is waiting leaves its timer running.
[burn]
rule : { if(random < 0.2, 0, 1) } 0 { time = 0 and stateCount(0) = 0 and (0,0) = 1 }
rule : 2 { uniform(200, 600) }  { (0,0) = 1 and (0,-1) >= 2 and (0,-1) <= 4 }
rule : 2 { uniform(600, 1400) } { (0,0) = 1 and stateCount(2) + stateCount(3) + stateCount(4) > 0 }
rule : 3 2000 { (0,0) = 2 }
rule : 4 4000 { (0,0) = 3 }
rule : { (0,0) } 0 { t }

[lake]
rule : 5 0 { t }

[lightning]
rule : 2 1000 { (0,0) = 1 }
rule : 4 6000 { t }
