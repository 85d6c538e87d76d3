g3 1 1 0	# problem unknown
 91 96 1 0 12 	# vars, constraints, objectives, ranges, eqns
 0 1 0 0 0 0	# nonlinear constrs, objs; ccons: lin, nonlin, nd, nzlb
 0 0	# network constraints: nonlinear, linear
 0 84 0 	# nonlinear vars in constraints, objectives, both
 0 0 0 1	# linear network variables; functions; arith, flags
 7 0 0 0 0 	# discrete variables: binary, integer, nonlinear (b,c,o)
 252 91 	# nonzeros in Jacobian, obj. gradient
 8 11	# max name lengths: constraints, variables
 0 0 0 0 0	# common exprs: b,c,o,c1,o1
C0	#rows[1]
n0
C1	#rows[2]
n0
C2	#rows[3]
n0
C3	#rows[4]
n0
C4	#rows[5]
n0
C5	#rows[6]
n0
C6	#rows[7]
n0
C7	#rows[8]
n0
C8	#rows[9]
n0
C9	#rows[10]
n0
C10	#rows[11]
n0
C11	#rows[12]
n0
C12	#rows[13]
n0
C13	#rows[14]
n0
C14	#rows[15]
n0
C15	#rows[16]
n0
C16	#rows[17]
n0
C17	#rows[18]
n0
C18	#rows[19]
n0
C19	#rows[20]
n0
C20	#rows[21]
n0
C21	#rows[22]
n0
C22	#rows[23]
n0
C23	#rows[24]
n0
C24	#rows[25]
n0
C25	#rows[26]
n0
C26	#rows[27]
n0
C27	#rows[28]
n0
C28	#rows[29]
n0
C29	#rows[30]
n0
C30	#rows[31]
n0
C31	#rows[32]
n0
C32	#rows[33]
n0
C33	#rows[34]
n0
C34	#rows[35]
n0
C35	#rows[36]
n0
C36	#rows[37]
n0
C37	#rows[38]
n0
C38	#rows[39]
n0
C39	#rows[40]
n0
C40	#rows[41]
n0
C41	#rows[42]
n0
C42	#rows[43]
n0
C43	#rows[44]
n0
C44	#rows[45]
n0
C45	#rows[46]
n0
C46	#rows[47]
n0
C47	#rows[48]
n0
C48	#rows[49]
n0
C49	#rows[50]
n0
C50	#rows[51]
n0
C51	#rows[52]
n0
C52	#rows[53]
n0
C53	#rows[54]
n0
C54	#rows[55]
n0
C55	#rows[56]
n0
C56	#rows[57]
n0
C57	#rows[58]
n0
C58	#rows[59]
n0
C59	#rows[60]
n0
C60	#rows[61]
n0
C61	#rows[62]
n0
C62	#rows[63]
n0
C63	#rows[64]
n0
C64	#rows[65]
n0
C65	#rows[66]
n0
C66	#rows[67]
n0
C67	#rows[68]
n0
C68	#rows[69]
n0
C69	#rows[70]
n0
C70	#rows[71]
n0
C71	#rows[72]
n0
C72	#rows[73]
n0
C73	#rows[74]
n0
C74	#rows[75]
n0
C75	#rows[76]
n0
C76	#rows[77]
n0
C77	#rows[78]
n0
C78	#rows[79]
n0
C79	#rows[80]
n0
C80	#rows[81]
n0
C81	#rows[82]
n0
C82	#rows[83]
n0
C83	#rows[84]
n0
C84	#rows[85]
n0
C85	#rows[86]
n0
C86	#rows[87]
n0
C87	#rows[88]
n0
C88	#rows[89]
n0
C89	#rows[90]
n0
C90	#rows[91]
n0
C91	#rows[92]
n0
C92	#rows[93]
n0
C93	#rows[94]
n0
C94	#rows[95]
n0
C95	#rows[96]
n0
O0 0	#cost
o54	# sumlist
84	# (n)
o2	#*
n9.508530614781204
o5	#^
v0	#share[0,0]
n2
o2	#*
n16.148201190868
o5	#^
v1	#share[0,1]
n2
o2	#*
n34.015131267362094
o5	#^
v2	#share[0,2]
n2
o2	#*
n52.05699171989871
o5	#^
v3	#share[0,3]
n2
o2	#*
n31.93282652858707
o5	#^
v4	#share[0,4]
n2
o2	#*
n23.149550398444248
o5	#^
v5	#share[0,5]
n2
o2	#*
n23.157088857498877
o5	#^
v6	#share[0,6]
n2
o2	#*
n46.85280986219385
o5	#^
v7	#share[0,7]
n2
o2	#*
n41.10388626579532
o5	#^
v8	#share[0,8]
n2
o2	#*
n17.94807073598433
o5	#^
v9	#share[0,9]
n2
o2	#*
n32.64363832037065
o5	#^
v10	#share[0,10]
n2
o2	#*
n6.53886873269605
o5	#^
v11	#share[0,11]
n2
o2	#*
n45.11628457719567
o5	#^
v12	#share[1,0]
n2
o2	#*
n40.16230526309372
o5	#^
v13	#share[1,1]
n2
o2	#*
n17.176876455760134
o5	#^
v14	#share[1,2]
n2
o2	#*
n2.440770664236428
o5	#^
v15	#share[1,3]
n2
o2	#*
n18.817410846378387
o5	#^
v16	#share[1,4]
n2
o2	#*
n34.77342577174888
o5	#^
v17	#share[1,5]
n2
o2	#*
n26.724724437986303
o5	#^
v18	#share[1,6]
n2
o2	#*
n7.586178513894858
o5	#^
v19	#share[1,7]
n2
o2	#*
n10.94183154824478
o5	#^
v20	#share[1,8]
n2
o2	#*
n40.80922069150593
o5	#^
v21	#share[1,9]
n2
o2	#*
n25.01963685366573
o5	#^
v22	#share[1,10]
n2
o2	#*
n43.952468556487894
o5	#^
v23	#share[1,11]
n2
o2	#*
n11.289384845845749
o5	#^
v24	#share[2,0]
n2
o2	#*
n8.922507881259849
o5	#^
v25	#share[2,1]
n2
o2	#*
n24.37618254774307
o5	#^
v26	#share[2,2]
n2
o2	#*
n42.73316878737354
o5	#^
v27	#share[2,3]
n2
o2	#*
n22.330549014162948
o5	#^
v28	#share[2,4]
n2
o2	#*
n19.255974292727252
o5	#^
v29	#share[2,5]
n2
o2	#*
n14.239591741508042
o5	#^
v30	#share[2,6]
n2
o2	#*
n37.23126272399912
o5	#^
v31	#share[2,7]
n2
o2	#*
n31.48563709301207
o5	#^
v32	#share[2,8]
n2
o2	#*
n16.724701314588817
o5	#^
v33	#share[2,9]
n2
o2	#*
n23.081883666230816
o5	#^
v34	#share[2,10]
n2
o2	#*
n3.3628201344366513
o5	#^
v35	#share[2,11]
n2
o2	#*
n27.549885650280032
o5	#^
v36	#share[3,0]
n2
o2	#*
n14.63845414542335
o5	#^
v37	#share[3,1]
n2
o2	#*
n9.135511299986037
o5	#^
v38	#share[3,2]
n2
o2	#*
n27.7271826640766
o5	#^
v39	#share[3,3]
n2
o2	#*
n8.203871211023486
o5	#^
v40	#share[3,4]
n2
o2	#*
n26.06410201861437
o5	#^
v41	#share[3,5]
n2
o2	#*
n11.622195712497632
o5	#^
v42	#share[3,6]
n2
o2	#*
n20.739497466657323
o5	#^
v43	#share[3,7]
n2
o2	#*
n15.395161795794603
o5	#^
v44	#share[3,8]
n2
o2	#*
n28.349184206761343
o5	#^
v45	#share[3,9]
n2
o2	#*
n5.055289151079972
o5	#^
v46	#share[3,10]
n2
o2	#*
n21.498195019663157
o5	#^
v47	#share[3,11]
n2
o2	#*
n16.211735636380176
o5	#^
v48	#share[4,0]
n2
o2	#*
n13.964563832100936
o5	#^
v49	#share[4,1]
n2
o2	#*
n14.997254467287922
o5	#^
v50	#share[4,2]
n2
o2	#*
n32.51035537584569
o5	#^
v51	#share[4,3]
n2
o2	#*
n12.839513160689236
o5	#^
v52	#share[4,4]
n2
o2	#*
n14.547138612471013
o5	#^
v53	#share[4,5]
n2
o2	#*
n3.7037389230541966
o5	#^
v54	#share[4,6]
n2
o2	#*
n27.614219461322143
o5	#^
v55	#share[4,7]
n2
o2	#*
n21.90333036801
o5	#^
v56	#share[4,8]
n2
o2	#*
n16.136108670042123
o5	#^
v57	#share[4,9]
n2
o2	#*
n17.21797303471635
o5	#^
v58	#share[4,10]
n2
o2	#*
n13.787740502252925
o5	#^
v59	#share[4,11]
n2
o2	#*
n33.93489927346079
o5	#^
v60	#share[5,0]
n2
o2	#*
n21.331745185027767
o5	#^
v61	#share[5,1]
n2
o2	#*
n7.0040020112239105
o5	#^
v62	#share[5,2]
n2
o2	#*
n22.431217573031425
o5	#^
v63	#share[5,3]
n2
o2	#*
n7.914986429046409
o5	#^
v64	#share[5,4]
n2
o2	#*
n30.420053247241164
o5	#^
v65	#share[5,5]
n2
o2	#*
n16.23730813825111
o5	#^
v66	#share[5,6]
n2
o2	#*
n14.814994934599607
o5	#^
v67	#share[5,7]
n2
o2	#*
n10.279108201922881
o5	#^
v68	#share[5,8]
n2
o2	#*
n33.731728628550634
o5	#^
v69	#share[5,9]
n2
o2	#*
n3.8472335041314354
o5	#^
v70	#share[5,10]
n2
o2	#*
n28.428119225215557
o5	#^
v71	#share[5,11]
n2
o2	#*
n26.743554060087142
o5	#^
v72	#share[6,0]
n2
o2	#*
n21.606312933083526
o5	#^
v73	#share[6,1]
n2
o2	#*
n5.043658319914971
o5	#^
v74	#share[6,2]
n2
o2	#*
n21.534847110252493
o5	#^
v75	#share[6,3]
n2
o2	#*
n3.300013493027718
o5	#^
v76	#share[6,4]
n2
o2	#*
n20.033035673898084
o5	#^
v77	#share[6,5]
n2
o2	#*
n7.6861053323579975
o5	#^
v78	#share[6,6]
n2
o2	#*
n16.709609770463935
o5	#^
v79	#share[6,7]
n2
o2	#*
n11.106741005441451
o5	#^
v80	#share[6,8]
n2
o2	#*
n24.414340366661055
o5	#^
v81	#share[6,9]
n2
o2	#*
n12.915435117863979
o5	#^
v82	#share[6,10]
n2
o2	#*
n24.555930190516413
o5	#^
v83	#share[6,11]
n2
x0	# initial guess
r	#96 ranges (rhs's)
4 1	#rows[1]
4 1	#rows[2]
4 1	#rows[3]
4 1	#rows[4]
4 1	#rows[5]
4 1	#rows[6]
4 1	#rows[7]
4 1	#rows[8]
4 1	#rows[9]
4 1	#rows[10]
4 1	#rows[11]
4 1	#rows[12]
1 0	#rows[13]
1 0	#rows[14]
1 0	#rows[15]
1 0	#rows[16]
1 0	#rows[17]
1 0	#rows[18]
1 0	#rows[19]
1 0	#rows[20]
1 0	#rows[21]
1 0	#rows[22]
1 0	#rows[23]
1 0	#rows[24]
1 0	#rows[25]
1 0	#rows[26]
1 0	#rows[27]
1 0	#rows[28]
1 0	#rows[29]
1 0	#rows[30]
1 0	#rows[31]
1 0	#rows[32]
1 0	#rows[33]
1 0	#rows[34]
1 0	#rows[35]
1 0	#rows[36]
1 0	#rows[37]
1 0	#rows[38]
1 0	#rows[39]
1 0	#rows[40]
1 0	#rows[41]
1 0	#rows[42]
1 0	#rows[43]
1 0	#rows[44]
1 0	#rows[45]
1 0	#rows[46]
1 0	#rows[47]
1 0	#rows[48]
1 0	#rows[49]
1 0	#rows[50]
1 0	#rows[51]
1 0	#rows[52]
1 0	#rows[53]
1 0	#rows[54]
1 0	#rows[55]
1 0	#rows[56]
1 0	#rows[57]
1 0	#rows[58]
1 0	#rows[59]
1 0	#rows[60]
1 0	#rows[61]
1 0	#rows[62]
1 0	#rows[63]
1 0	#rows[64]
1 0	#rows[65]
1 0	#rows[66]
1 0	#rows[67]
1 0	#rows[68]
1 0	#rows[69]
1 0	#rows[70]
1 0	#rows[71]
1 0	#rows[72]
1 0	#rows[73]
1 0	#rows[74]
1 0	#rows[75]
1 0	#rows[76]
1 0	#rows[77]
1 0	#rows[78]
1 0	#rows[79]
1 0	#rows[80]
1 0	#rows[81]
1 0	#rows[82]
1 0	#rows[83]
1 0	#rows[84]
1 0	#rows[85]
1 0	#rows[86]
1 0	#rows[87]
1 0	#rows[88]
1 0	#rows[89]
1 0	#rows[90]
1 0	#rows[91]
1 0	#rows[92]
1 0	#rows[93]
1 0	#rows[94]
1 0	#rows[95]
1 0	#rows[96]
b	#91 bounds (on variables)
0 0 1	#share[0,0]
0 0 1	#share[0,1]
0 0 1	#share[0,2]
0 0 1	#share[0,3]
0 0 1	#share[0,4]
0 0 1	#share[0,5]
0 0 1	#share[0,6]
0 0 1	#share[0,7]
0 0 1	#share[0,8]
0 0 1	#share[0,9]
0 0 1	#share[0,10]
0 0 1	#share[0,11]
0 0 1	#share[1,0]
0 0 1	#share[1,1]
0 0 1	#share[1,2]
0 0 1	#share[1,3]
0 0 1	#share[1,4]
0 0 1	#share[1,5]
0 0 1	#share[1,6]
0 0 1	#share[1,7]
0 0 1	#share[1,8]
0 0 1	#share[1,9]
0 0 1	#share[1,10]
0 0 1	#share[1,11]
0 0 1	#share[2,0]
0 0 1	#share[2,1]
0 0 1	#share[2,2]
0 0 1	#share[2,3]
0 0 1	#share[2,4]
0 0 1	#share[2,5]
0 0 1	#share[2,6]
0 0 1	#share[2,7]
0 0 1	#share[2,8]
0 0 1	#share[2,9]
0 0 1	#share[2,10]
0 0 1	#share[2,11]
0 0 1	#share[3,0]
0 0 1	#share[3,1]
0 0 1	#share[3,2]
0 0 1	#share[3,3]
0 0 1	#share[3,4]
0 0 1	#share[3,5]
0 0 1	#share[3,6]
0 0 1	#share[3,7]
0 0 1	#share[3,8]
0 0 1	#share[3,9]
0 0 1	#share[3,10]
0 0 1	#share[3,11]
0 0 1	#share[4,0]
0 0 1	#share[4,1]
0 0 1	#share[4,2]
0 0 1	#share[4,3]
0 0 1	#share[4,4]
0 0 1	#share[4,5]
0 0 1	#share[4,6]
0 0 1	#share[4,7]
0 0 1	#share[4,8]
0 0 1	#share[4,9]
0 0 1	#share[4,10]
0 0 1	#share[4,11]
0 0 1	#share[5,0]
0 0 1	#share[5,1]
0 0 1	#share[5,2]
0 0 1	#share[5,3]
0 0 1	#share[5,4]
0 0 1	#share[5,5]
0 0 1	#share[5,6]
0 0 1	#share[5,7]
0 0 1	#share[5,8]
0 0 1	#share[5,9]
0 0 1	#share[5,10]
0 0 1	#share[5,11]
0 0 1	#share[6,0]
0 0 1	#share[6,1]
0 0 1	#share[6,2]
0 0 1	#share[6,3]
0 0 1	#share[6,4]
0 0 1	#share[6,5]
0 0 1	#share[6,6]
0 0 1	#share[6,7]
0 0 1	#share[6,8]
0 0 1	#share[6,9]
0 0 1	#share[6,10]
0 0 1	#share[6,11]
0 0 1	#open[0]
0 0 1	#open[1]
0 0 1	#open[2]
0 0 1	#open[3]
0 0 1	#open[4]
0 0 1	#open[5]
0 0 1	#open[6]
k90	#intermediate Jacobian column lengths
2
4
6
8
10
12
14
16
18
20
22
24
26
28
30
32
34
36
38
40
42
44
46
48
50
52
54
56
58
60
62
64
66
68
70
72
74
76
78
80
82
84
86
88
90
92
94
96
98
100
102
104
106
108
110
112
114
116
118
120
122
124
126
128
130
132
134
136
138
140
142
144
146
148
150
152
154
156
158
160
162
164
166
168
180
192
204
216
228
240
J0 7	#rows[1]
0 1
12 1
24 1
36 1
48 1
60 1
72 1
J1 7	#rows[2]
1 1
13 1
25 1
37 1
49 1
61 1
73 1
J2 7	#rows[3]
2 1
14 1
26 1
38 1
50 1
62 1
74 1
J3 7	#rows[4]
3 1
15 1
27 1
39 1
51 1
63 1
75 1
J4 7	#rows[5]
4 1
16 1
28 1
40 1
52 1
64 1
76 1
J5 7	#rows[6]
5 1
17 1
29 1
41 1
53 1
65 1
77 1
J6 7	#rows[7]
6 1
18 1
30 1
42 1
54 1
66 1
78 1
J7 7	#rows[8]
7 1
19 1
31 1
43 1
55 1
67 1
79 1
J8 7	#rows[9]
8 1
20 1
32 1
44 1
56 1
68 1
80 1
J9 7	#rows[10]
9 1
21 1
33 1
45 1
57 1
69 1
81 1
J10 7	#rows[11]
10 1
22 1
34 1
46 1
58 1
70 1
82 1
J11 7	#rows[12]
11 1
23 1
35 1
47 1
59 1
71 1
83 1
J12 2	#rows[13]
0 1
84 -1
J13 2	#rows[14]
1 1
84 -1
J14 2	#rows[15]
2 1
84 -1
J15 2	#rows[16]
3 1
84 -1
J16 2	#rows[17]
4 1
84 -1
J17 2	#rows[18]
5 1
84 -1
J18 2	#rows[19]
6 1
84 -1
J19 2	#rows[20]
7 1
84 -1
J20 2	#rows[21]
8 1
84 -1
J21 2	#rows[22]
9 1
84 -1
J22 2	#rows[23]
10 1
84 -1
J23 2	#rows[24]
11 1
84 -1
J24 2	#rows[25]
12 1
85 -1
J25 2	#rows[26]
13 1
85 -1
J26 2	#rows[27]
14 1
85 -1
J27 2	#rows[28]
15 1
85 -1
J28 2	#rows[29]
16 1
85 -1
J29 2	#rows[30]
17 1
85 -1
J30 2	#rows[31]
18 1
85 -1
J31 2	#rows[32]
19 1
85 -1
J32 2	#rows[33]
20 1
85 -1
J33 2	#rows[34]
21 1
85 -1
J34 2	#rows[35]
22 1
85 -1
J35 2	#rows[36]
23 1
85 -1
J36 2	#rows[37]
24 1
86 -1
J37 2	#rows[38]
25 1
86 -1
J38 2	#rows[39]
26 1
86 -1
J39 2	#rows[40]
27 1
86 -1
J40 2	#rows[41]
28 1
86 -1
J41 2	#rows[42]
29 1
86 -1
J42 2	#rows[43]
30 1
86 -1
J43 2	#rows[44]
31 1
86 -1
J44 2	#rows[45]
32 1
86 -1
J45 2	#rows[46]
33 1
86 -1
J46 2	#rows[47]
34 1
86 -1
J47 2	#rows[48]
35 1
86 -1
J48 2	#rows[49]
36 1
87 -1
J49 2	#rows[50]
37 1
87 -1
J50 2	#rows[51]
38 1
87 -1
J51 2	#rows[52]
39 1
87 -1
J52 2	#rows[53]
40 1
87 -1
J53 2	#rows[54]
41 1
87 -1
J54 2	#rows[55]
42 1
87 -1
J55 2	#rows[56]
43 1
87 -1
J56 2	#rows[57]
44 1
87 -1
J57 2	#rows[58]
45 1
87 -1
J58 2	#rows[59]
46 1
87 -1
J59 2	#rows[60]
47 1
87 -1
J60 2	#rows[61]
48 1
88 -1
J61 2	#rows[62]
49 1
88 -1
J62 2	#rows[63]
50 1
88 -1
J63 2	#rows[64]
51 1
88 -1
J64 2	#rows[65]
52 1
88 -1
J65 2	#rows[66]
53 1
88 -1
J66 2	#rows[67]
54 1
88 -1
J67 2	#rows[68]
55 1
88 -1
J68 2	#rows[69]
56 1
88 -1
J69 2	#rows[70]
57 1
88 -1
J70 2	#rows[71]
58 1
88 -1
J71 2	#rows[72]
59 1
88 -1
J72 2	#rows[73]
60 1
89 -1
J73 2	#rows[74]
61 1
89 -1
J74 2	#rows[75]
62 1
89 -1
J75 2	#rows[76]
63 1
89 -1
J76 2	#rows[77]
64 1
89 -1
J77 2	#rows[78]
65 1
89 -1
J78 2	#rows[79]
66 1
89 -1
J79 2	#rows[80]
67 1
89 -1
J80 2	#rows[81]
68 1
89 -1
J81 2	#rows[82]
69 1
89 -1
J82 2	#rows[83]
70 1
89 -1
J83 2	#rows[84]
71 1
89 -1
J84 2	#rows[85]
72 1
90 -1
J85 2	#rows[86]
73 1
90 -1
J86 2	#rows[87]
74 1
90 -1
J87 2	#rows[88]
75 1
90 -1
J88 2	#rows[89]
76 1
90 -1
J89 2	#rows[90]
77 1
90 -1
J90 2	#rows[91]
78 1
90 -1
J91 2	#rows[92]
79 1
90 -1
J92 2	#rows[93]
80 1
90 -1
J93 2	#rows[94]
81 1
90 -1
J94 2	#rows[95]
82 1
90 -1
J95 2	#rows[96]
83 1
90 -1
G0 91	#cost
0 0
1 0
2 0
3 0
4 0
5 0
6 0
7 0
8 0
9 0
10 0
11 0
12 0
13 0
14 0
15 0
16 0
17 0
18 0
19 0
20 0
21 0
22 0
23 0
24 0
25 0
26 0
27 0
28 0
29 0
30 0
31 0
32 0
33 0
34 0
35 0
36 0
37 0
38 0
39 0
40 0
41 0
42 0
43 0
44 0
45 0
46 0
47 0
48 0
49 0
50 0
51 0
52 0
53 0
54 0
55 0
56 0
57 0
58 0
59 0
60 0
61 0
62 0
63 0
64 0
65 0
66 0
67 0
68 0
69 0
70 0
71 0
72 0
73 0
74 0
75 0
76 0
77 0
78 0
79 0
80 0
81 0
82 0
83 0
84 32.03205075681933
85 37.19780949692683
86 32.88656451499213
87 33.6924291238529
88 20.613609335248107
89 39.4292971921638
90 38.857028136946774
