package main

var shapes = []shape{
 {zigzagged,0.15,0,2},{zigzagged,0.2,0.5,4},{zigzagged,0.3,0.5,6},{zigzagged,0.5,0.5,8},{zigzagged,0.8,0.5,12},{zigzagged,0.3,1.2,24},
 {shifted,1.5,0,6},{shifted,2.1,0,8},{shifted,1.4,0.5,12},{shifted,2,0.5,16},{shifted,1,0.9,24},{shifted,1.4,0.9,32},{shifted,0.8,1.4,32},
}
