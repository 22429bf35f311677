% Conway's Game of Life on a 64x64 torus, from a random start
%
% A generation takes 100 ms. Blinkers never stop, so give a stop time, such as --until 20.

[top]
components : board

[board]
type : cell
dim : (64,64)
delay : transport
defaultDelayTime : 100
border : wrapped
neighbors : (-1,-1) (-1,0) (-1,1)
neighbors : (0,-1)  (0,0)  (0,1)
neighbors : (1,-1)  (1,0)  (1,1)
initialValue : 0
localTransition : conway

% trueCount includes the cell itself.
[conway]
rule : { if(random < 0.3, 1, 0) } 100 { time = 0 }
rule : 1 100 { trueCount = 3 }
rule : 1 100 { trueCount = 4 and (0,0) = 1 }
rule : 0 100 { t }
