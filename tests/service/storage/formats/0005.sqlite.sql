BEGIN TRANSACTION;
CREATE TABLE forescore_label_set_values (
	label_set_id INTEGER NOT NULL, 
	label_value_id INTEGER NOT NULL, 
	CONSTRAINT pk_forescore_label_set_values PRIMARY KEY (label_set_id, label_value_id)
)
 WITHOUT ROWID

;
INSERT INTO "forescore_label_set_values" VALUES(1,1);
INSERT INTO "forescore_label_set_values" VALUES(2,2);
INSERT INTO "forescore_label_set_values" VALUES(3,3);
INSERT INTO "forescore_label_set_values" VALUES(1,4);
INSERT INTO "forescore_label_set_values" VALUES(2,5);
INSERT INTO "forescore_label_set_values" VALUES(3,6);
INSERT INTO "forescore_label_set_values" VALUES(4,7);
CREATE TABLE forescore_label_sets (
	id INTEGER NOT NULL, 
	series_id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	names TEXT NOT NULL, 
	CONSTRAINT pk_forescore_label_sets PRIMARY KEY (id), 
	CONSTRAINT uq_forescore_label_sets UNIQUE (series_id, digest), 
	CONSTRAINT fk_forescore_label_sets_series_id FOREIGN KEY(series_id) REFERENCES forescore_series (id)
);
INSERT INTO "forescore_label_sets" VALUES(1,1,'17a0571ddb33e42f52da4b0937e63ba5','["lead","model"]');
INSERT INTO "forescore_label_sets" VALUES(2,1,'fddeef674eadc1c0cca734338ce77a0e','["lead","model"]');
INSERT INTO "forescore_label_sets" VALUES(3,1,'7da749c80acd358be708b1d8ddc9c128','["lead","model"]');
INSERT INTO "forescore_label_sets" VALUES(4,2,'c45f3a5aa5e0e251d70fb3242d323a93','["flag"]');
CREATE TABLE forescore_label_values (
	id INTEGER NOT NULL, 
	series_id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	name TEXT NOT NULL, 
	"key" TEXT NOT NULL, 
	value TEXT NOT NULL, 
	CONSTRAINT pk_forescore_label_values PRIMARY KEY (id), 
	CONSTRAINT uq_forescore_label_values UNIQUE (series_id, digest), 
	CONSTRAINT fk_forescore_label_values_series_id FOREIGN KEY(series_id) REFERENCES forescore_series (id)
);
INSERT INTO "forescore_label_values" VALUES(1,1,'4627aa37c8eafb77b8dbb5e63c1e1b52','"lead"','"24"','24');
INSERT INTO "forescore_label_values" VALUES(2,1,'ad4a67e3db95511b2f9d93240f263c50','"lead"','"01"','"01"');
INSERT INTO "forescore_label_values" VALUES(3,1,'03614240dd583aada007d9201104eb3d','"lead"','"0.5"','0.5');
INSERT INTO "forescore_label_values" VALUES(4,1,'3e4442db2ec4ab04bc226935b9964e9c','"model"','"ifs"','"ifs"');
INSERT INTO "forescore_label_values" VALUES(5,1,'b0423143222792f341e511491c7f27d5','"model"','null','null');
INSERT INTO "forescore_label_values" VALUES(6,1,'c216470ca9a8d4f7468c7252390f094b','"model"','"Troms\u00f8\u0000''"','"Troms\u00f8\u0000''"');
INSERT INTO "forescore_label_values" VALUES(7,2,'ce803d58bd7d13c5b92a6ff9f5c3c082','"flag"','"true"','true');
CREATE TABLE forescore_measures (
	id INTEGER NOT NULL, 
	series_id INTEGER NOT NULL, 
	digest TEXT NOT NULL, 
	rule TEXT NOT NULL, 
	options TEXT NOT NULL, 
	part TEXT NOT NULL, 
	CONSTRAINT pk_forescore_measures PRIMARY KEY (id), 
	CONSTRAINT uq_forescore_measures UNIQUE (series_id, digest), 
	CONSTRAINT fk_forescore_measures_series_id FOREIGN KEY(series_id) REFERENCES forescore_series (id)
);
INSERT INTO "forescore_measures" VALUES(1,1,'cb36bc186e043c5389af5fd707bd8c27','twcrps_ensemble','{"estimator":"fair","lower":"-Infinity","upper":5}','');
INSERT INTO "forescore_measures" VALUES(2,2,'bc0c2d0e6b7c4bbfd3a507fc307e4ed3','weighted_interval_score','{}','');
INSERT INTO "forescore_measures" VALUES(3,2,'16fa3d5b5a2fbf880867c7b8fa3ff04b','weighted_interval_score','{}','dispersion');
CREATE TABLE forescore_monitor_attributes (
	monitor_id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	position BIGINT NOT NULL, 
	labels TEXT NOT NULL, 
	CONSTRAINT pk_forescore_monitor_attributes PRIMARY KEY (monitor_id, name)
);
INSERT INTO "forescore_monitor_attributes" VALUES(5,'farm',0,'["a", "b", "c"]');
INSERT INTO "forescore_monitor_attributes" VALUES(5,'region',1,'["Troms\u00f8", "Troms\u00f8", "Troms\u00f8"]');
INSERT INTO "forescore_monitor_attributes" VALUES(5,'capacity',2,'["1", "3", "9"]');
CREATE TABLE forescore_monitor_days (
	monitor_id INTEGER NOT NULL, 
	day BIGINT NOT NULL, 
	model TEXT NOT NULL, 
	code BIGINT NOT NULL, 
	slots BIGINT NOT NULL, 
	data BLOB NOT NULL, 
	CONSTRAINT pk_forescore_monitor_days PRIMARY KEY (monitor_id, day, model, code)
);
CREATE TABLE forescore_monitor_observations (
	monitor_id INTEGER NOT NULL, 
	valid BIGINT NOT NULL, 
	usable BIGINT NOT NULL, 
	out_of_range BIGINT NOT NULL, 
	data BLOB NOT NULL, 
	CONSTRAINT pk_forescore_monitor_observations PRIMARY KEY (monitor_id, valid)
);
INSERT INTO "forescore_monitor_observations" VALUES(1,1767312000000000,2,0,X'000000000000CF8170470600010000000000000840010000000000CF8170470600010000000000002240010000003AEA6D1916640600000000000000000840');
INSERT INTO "forescore_monitor_observations" VALUES(2,1767312000000000,1,0,X'0000000009DD7119166406000000000000000000000000000000000000');
INSERT INTO "forescore_monitor_observations" VALUES(3,1767312000000000,1,0,X'0000000091B2761916640600000000000000000840');
INSERT INTO "forescore_monitor_observations" VALUES(4,1767227400000000,1,0,X'00000000D919971916640600009A9999999999B93F');
INSERT INTO "forescore_monitor_observations" VALUES(4,1767229200000000,1,0,X'00000000D919971916640600009A9999999999C93F');
INSERT INTO "forescore_monitor_observations" VALUES(4,1767231000000000,1,0,X'00000000D91997191664060000333333333333D33F');
INSERT INTO "forescore_monitor_observations" VALUES(5,1767312000000000,3,0,X'000000005BCD991916640600000000000000000000010000005BCD991916640600000000000000000000020000005BCD991916640600000000000000000000');
CREATE TABLE forescore_monitor_records (
	monitor_id INTEGER NOT NULL, 
	slot BIGINT NOT NULL, 
	role TEXT NOT NULL, 
	layout TEXT NOT NULL, 
	data BLOB NOT NULL, 
	CONSTRAINT pk_forescore_monitor_records PRIMARY KEY (monitor_id, slot, role, layout)
);
INSERT INTO "forescore_monitor_records" VALUES(1,0,'forecast:sample','[["fct","<f4",[4]]]',X'010000000000803F00000040000080400000E0400000000000000040000000400000C0400000C040');
INSERT INTO "forescore_monitor_records" VALUES(1,1,'forecast:sample','[["fct","<f8",[2]]]',X'010000000000000000000000000000000000F03F');
INSERT INTO "forescore_monitor_records" VALUES(1,1,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'01000000000000000000F87F00');
INSERT INTO "forescore_monitor_records" VALUES(1,0,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'0000000000000000000008400101000000000000000000084001');
INSERT INTO "forescore_monitor_records" VALUES(1,0,'ranks:propagate','[["below","|u1",[]],["last_rank","|u1",[]],["ranks","|u1",[]]]',X'0000000002030501000000020305');
INSERT INTO "forescore_monitor_records" VALUES(1,0,'score:161645382203572','[["values","<f8",[1]]]',X'00000000000000000000F03F01000000000000000000E83F');
INSERT INTO "forescore_monitor_records" VALUES(1,0,'score:265673557137057','[["values","<f8",[1]]]',X'00000000000000000000F03F01000000000000000000D03F');
INSERT INTO "forescore_monitor_records" VALUES(1,0,'score:56647944611968','[["values","<f8",[1]]]',X'00000000000000000000D03F01000000000000000000D03F');
INSERT INTO "forescore_monitor_records" VALUES(2,0,'forecast:joint','[["fct","<f8",[2,2]]]',X'000000000000000000000840000000000000104000000000000000000000000000000000');
INSERT INTO "forescore_monitor_records" VALUES(2,0,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'00000000000000000000000001');
INSERT INTO "forescore_monitor_records" VALUES(2,0,'score:55601963339840','[["values","<f8",[1]]]',X'00000000000000000000F43F');
INSERT INTO "forescore_monitor_records" VALUES(3,0,'forecast:parameters','[["mu","<f8",[]],["sigma","<f8",[]]]',X'000000000000000000000840000000000000F03F');
INSERT INTO "forescore_monitor_records" VALUES(3,0,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'00000000000000000000084001');
INSERT INTO "forescore_monitor_records" VALUES(3,0,'score:205865861356800','[["values","<f8",[1]]]',X'00000000906B468EB7E9CD3F');
INSERT INTO "forescore_monitor_records" VALUES(3,0,'score:73387349350638','[["values","<f8",[1]]]',X'00000000B4BE64C8F167ED3F');
INSERT INTO "forescore_monitor_records" VALUES(4,0,'forecast:sample','[["fct","<f8",[1]],["accumulated","<f8",[1]]]',X'0000000000000000000010400000000000001040');
INSERT INTO "forescore_monitor_records" VALUES(4,1,'forecast:sample','[["fct","<f8",[1]],["accumulated","<f8",[1]]]',X'000000000000000000001C400000000000002640');
INSERT INTO "forescore_monitor_records" VALUES(4,0,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'00000000000000000000084001');
INSERT INTO "forescore_monitor_records" VALUES(4,1,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'00000000000000000000F87F00');
INSERT INTO "forescore_monitor_records" VALUES(4,0,'score:66387330920949','[["values","<f8",[1]]]',X'00000000000000000000F03F');
INSERT INTO "forescore_monitor_records" VALUES(5,0,'forecast:sample','[["fct","<f8",[1]]]',X'00000000000000000000F03F010000000000000000000040020000000000000000001040');
INSERT INTO "forescore_monitor_records" VALUES(5,0,'cases','[["obs","<f8",[]],["scored","|b1",[]]]',X'000000000000000000000000010100000000000000000000000102000000000000000000F87F00');
INSERT INTO "forescore_monitor_records" VALUES(5,0,'score:262448865405333','[["values","<f8",[1]]]',X'00000000000000000000F03F010000000000000000000040');
CREATE TABLE forescore_monitor_series (
	monitor_id INTEGER NOT NULL, 
	"key" TEXT NOT NULL, 
	number BIGINT NOT NULL, 
	forecast BOOLEAN NOT NULL, 
	observed BOOLEAN NOT NULL, 
	CONSTRAINT pk_forescore_monitor_series PRIMARY KEY (monitor_id, "key")
)
 WITHOUT ROWID

;
INSERT INTO "forescore_monitor_series" VALUES(1,'["Tromsø"]',0,1,1);
INSERT INTO "forescore_monitor_series" VALUES(1,'["a"]',1,1,1);
INSERT INTO "forescore_monitor_series" VALUES(2,'[]',0,1,1);
INSERT INTO "forescore_monitor_series" VALUES(3,'[]',0,1,1);
INSERT INTO "forescore_monitor_series" VALUES(4,'[]',0,1,1);
INSERT INTO "forescore_monitor_series" VALUES(5,'["a"]',0,1,1);
INSERT INTO "forescore_monitor_series" VALUES(5,'["b"]',1,1,1);
INSERT INTO "forescore_monitor_series" VALUES(5,'["c"]',2,1,1);
CREATE TABLE forescore_monitor_slots (
	monitor_id INTEGER NOT NULL, 
	valid BIGINT NOT NULL, 
	model TEXT NOT NULL, 
	issued BIGINT NOT NULL, 
	number BIGINT NOT NULL, 
	posted BIGINT NOT NULL, 
	size BIGINT NOT NULL, 
	cases BIGINT NOT NULL, 
	scored BIGINT NOT NULL, 
	sums BLOB NOT NULL, excluded BIGINT DEFAULT '0' NOT NULL, 
	CONSTRAINT pk_forescore_monitor_slots PRIMARY KEY (monitor_id, valid, model, issued)
)
 WITHOUT ROWID

;
INSERT INTO "forescore_monitor_slots" VALUES(1,1767312000000000,'forecast',1767225600000000,0,1798895935998924,40,2,2,X'408B5FF93F300900000000000000FC3F418B5FF93F3009000000000000000040428B5FF93F3009000000000000000040438B5FF93F30090000000000000000004D8B5FF93F30090001B24EE3BD6537434E8B5FF93F300900000000000000E83F4F8B5FF93F300900000000000000F03F106AFD1F0F1A0F00000000000000F43F116AFD1F0F1A0F000000000000000040126AFD1F0F1A0F000000000000000040136AFD1F0F1A0F0000000000000000001D6AFD1F0F1A0F0001B24EE3BD6537431E6AFD1F0F1A0F00000000000000D03F1F6AFD1F0F1A0F00000000000000F03F0088DA0956380300000000000000E03F0188DA095638030000000000000000400288DA095638030000000000000000400388DA095638030000000000000000000D88DA095638030001B24EE3BD6537430E88DA0956380300000000000000D03F0F88DA0956380300000000000000D03F10000000000000000000000000000040',0);
INSERT INTO "forescore_monitor_slots" VALUES(1,1767398400000000,'forecast',1767225600000000,1,1798895936059671,20,1,0,X'',0);
INSERT INTO "forescore_monitor_slots" VALUES(2,1767312000000000,'forecast',1767225600000000,0,1798895939146471,36,1,1,X'000461741D290300000000000000F43F010461741D290300000000000000F03F020461741D290300000000000000F03F030461741D29030000000000000000000D0461741D290300F03495613D221E430E0461741D290300000000000000F43F0F0461741D290300000000000000F43F',0);
INSERT INTO "forescore_monitor_slots" VALUES(3,1767312000000000,'forecast',1767225600000000,0,1798895939475347,20,1,1,X'00D09918BEB30B00906B468EB7E9CD3F01D09918BEB30B00000000000000F03F02D09918BEB30B00000000000000F03F03D09918BEB30B0000000000000000000DD09918BEB30B0006162054C3F935430ED09918BEB30B00906B468EB7E9CD3F0FD09918BEB30B00906B468EB7E9CD3FE08E392EED2B0400B4BE64C8F167ED3FE18E392EED2B0400000000000000F03FE28E392EED2B0400000000000000F03FE38E392EED2B04000000000000000000ED8E392EED2B040006162054C3F93543EE8E392EED2B0400B4BE64C8F167ED3FEF8E392EED2B0400B4BE64C8F167ED3F',0);
INSERT INTO "forescore_monitor_slots" VALUES(4,1767229200000000,'forecast',1767225600000000,0,1798895939626657,20,1,1,X'501F6F1410C60300000000000000F03F511F6F1410C60300000000000000F03F521F6F1410C60300000000000000F03F531F6F1410C6030000000000000000005D1F6F1410C6030006162054C3F935435E1F6F1410C60300000000000000F03F5F1F6F1410C60300000000000000F03F',0);
INSERT INTO "forescore_monitor_slots" VALUES(4,1767232800000000,'forecast',1767225600000000,1,1798895939626657,20,1,0,X'',0);
INSERT INTO "forescore_monitor_slots" VALUES(5,1767312000000000,'forecast',1767225600000000,0,1798895941772938,36,3,2,X'50994E3622EB0E00000000000000084051994E3622EB0E00000000000000004052994E3622EB0E00000000000000004053994E3622EB0E0000000000000000005D994E3622EB0E0080EA17087AE0CC425E994E3622EB0E00000000000000F03F5F994E3622EB0E000000000000000040',1);
CREATE TABLE forescore_monitors (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	settings TEXT NOT NULL, 
	state TEXT NOT NULL, 
	CONSTRAINT pk_forescore_monitors PRIMARY KEY (id), 
	CONSTRAINT uq_forescore_monitors UNIQUE (name)
);
INSERT INTO "forescore_monitors" VALUES(1,'t2m','{"rules": ["crps_ensemble", "rmse", {"id": "frost", "rule": "brier_ensemble", "threshold": 2.5}], "keys": ["station"], "valid_range": [-50.0, 50.0]}','{"created": 1798895935946518, "slots": 2, "series": 2, "width": 0, "last_forecast": 1798895936059671, "last_observation": 1798895938955834, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO "forescore_monitors" VALUES(2,'wind','{"rules": ["es_ensemble"]}','{"created": 1798895939089417, "slots": 1, "series": 1, "width": 2, "last_forecast": 1798895939146471, "last_observation": 1798895939214601, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO "forescore_monitors" VALUES(3,'usual','{}','{"created": 1798895939308744, "slots": 1, "series": 1, "width": 0, "last_forecast": 1798895939475347, "last_observation": 1798895939531409, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO "forescore_monitors" VALUES(4,'rain','{"time_scale": "1h", "aggregate": "sum", "accumulated": true, "units": "mm", "obs_units": "cm", "rules": ["mean_error"], "target": "rain"}','{"created": 1798895939588580, "slots": 2, "series": 1, "width": 0, "last_forecast": 1798895939626657, "last_observation": 1798895941655001, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": "30min", "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO "forescore_monitors" VALUES(5,'farms','{"rules": ["mae"], "keys": ["farm"], "exclude": [{"labels": {"farm": "c"}}]}','{"created": 1798895941698623, "slots": 1, "series": 3, "width": 0, "last_forecast": 1798895941772938, "last_observation": 1798895941832027, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
CREATE TABLE forescore_series (
	id INTEGER NOT NULL, 
	name TEXT NOT NULL, 
	CONSTRAINT pk_forescore_series PRIMARY KEY (id), 
	CONSTRAINT uq_forescore_series UNIQUE (name)
);
INSERT INTO "forescore_series" VALUES(1,'t2m');
INSERT INTO "forescore_series" VALUES(2,'雪');
CREATE TABLE forescore_sums (
	measure_id INTEGER NOT NULL, 
	time BIGINT NOT NULL, 
	label_set_id INTEGER NOT NULL, 
	total DOUBLE, 
	weight DOUBLE NOT NULL, 
	scored BIGINT NOT NULL, 
	missing BIGINT NOT NULL, 
	CONSTRAINT pk_forescore_sums PRIMARY KEY (measure_id, time, label_set_id)
)
 WITHOUT ROWID

;
INSERT INTO "forescore_sums" VALUES(1,1767225600000000,1,0.1,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(1,1767225600000000,2,9e999,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(1,1767333600000001,3,NULL,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(2,1767225600000000,4,3.0,1.0,1,0);
INSERT INTO "forescore_sums" VALUES(3,1767225600000000,4,1.25,1.0,1,0);
CREATE TABLE forescore_version (
	version_num VARCHAR(32) NOT NULL, 
	CONSTRAINT forescore_version_pkc PRIMARY KEY (version_num)
);
INSERT INTO "forescore_version" VALUES('0005');
CREATE INDEX ix_forescore_label_set_values_label_value_id ON forescore_label_set_values (label_value_id);
COMMIT;
