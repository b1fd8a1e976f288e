CREATE TABLE public.forescore_label_set_values (
    label_set_id bigint NOT NULL,
    label_value_id bigint NOT NULL
);
CREATE TABLE public.forescore_label_sets (
    id bigint NOT NULL,
    series_id bigint NOT NULL,
    digest text NOT NULL,
    names text NOT NULL
);
CREATE SEQUENCE public.forescore_label_sets_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_label_sets_id_seq OWNED BY public.forescore_label_sets.id;
CREATE TABLE public.forescore_label_values (
    id bigint NOT NULL,
    series_id bigint NOT NULL,
    digest text NOT NULL,
    name text NOT NULL,
    key text NOT NULL,
    value text NOT NULL
);
CREATE SEQUENCE public.forescore_label_values_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_label_values_id_seq OWNED BY public.forescore_label_values.id;
CREATE TABLE public.forescore_measures (
    id bigint NOT NULL,
    series_id bigint NOT NULL,
    digest text NOT NULL,
    rule text NOT NULL,
    options text NOT NULL,
    part text NOT NULL
);
CREATE SEQUENCE public.forescore_measures_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_measures_id_seq OWNED BY public.forescore_measures.id;
CREATE TABLE public.forescore_monitor_attributes (
    monitor_id bigint NOT NULL,
    name text NOT NULL,
    "position" bigint NOT NULL,
    labels text NOT NULL
);
CREATE TABLE public.forescore_monitor_days (
    monitor_id bigint NOT NULL,
    day bigint NOT NULL,
    model text NOT NULL,
    code bigint NOT NULL,
    slots bigint NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY public.forescore_monitor_days ALTER COLUMN data SET STORAGE EXTERNAL;
CREATE TABLE public.forescore_monitor_observations (
    monitor_id bigint NOT NULL,
    valid bigint NOT NULL,
    usable bigint NOT NULL,
    out_of_range bigint NOT NULL,
    data bytea NOT NULL
);
CREATE TABLE public.forescore_monitor_records (
    monitor_id bigint NOT NULL,
    slot bigint NOT NULL,
    role text NOT NULL,
    layout text NOT NULL,
    data bytea NOT NULL
);
ALTER TABLE ONLY public.forescore_monitor_records ALTER COLUMN data SET STORAGE EXTERNAL;
CREATE TABLE public.forescore_monitor_series (
    monitor_id bigint NOT NULL,
    key text NOT NULL,
    number bigint NOT NULL,
    forecast boolean NOT NULL,
    observed boolean NOT NULL
);
CREATE TABLE public.forescore_monitor_slots (
    monitor_id bigint NOT NULL,
    valid bigint NOT NULL,
    model text NOT NULL,
    issued bigint NOT NULL,
    number bigint NOT NULL,
    posted bigint NOT NULL,
    size bigint NOT NULL,
    cases bigint NOT NULL,
    scored bigint NOT NULL,
    sums bytea NOT NULL,
    excluded bigint DEFAULT '0'::bigint NOT NULL
);
CREATE TABLE public.forescore_monitors (
    id bigint NOT NULL,
    name text NOT NULL,
    settings text NOT NULL,
    state text NOT NULL
);
CREATE SEQUENCE public.forescore_monitors_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_monitors_id_seq OWNED BY public.forescore_monitors.id;
CREATE TABLE public.forescore_series (
    id bigint NOT NULL,
    name text NOT NULL
);
CREATE SEQUENCE public.forescore_series_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1;
ALTER SEQUENCE public.forescore_series_id_seq OWNED BY public.forescore_series.id;
CREATE TABLE public.forescore_sums (
    measure_id bigint NOT NULL,
    "time" bigint NOT NULL,
    label_set_id bigint NOT NULL,
    total double precision,
    weight double precision NOT NULL,
    scored bigint NOT NULL,
    missing bigint NOT NULL
);
CREATE TABLE public.forescore_version (
    version_num character varying(32) NOT NULL
);
ALTER TABLE ONLY public.forescore_label_sets ALTER COLUMN id SET DEFAULT nextval('public.forescore_label_sets_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_label_values ALTER COLUMN id SET DEFAULT nextval('public.forescore_label_values_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_measures ALTER COLUMN id SET DEFAULT nextval('public.forescore_measures_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_monitors ALTER COLUMN id SET DEFAULT nextval('public.forescore_monitors_id_seq'::regclass);
ALTER TABLE ONLY public.forescore_series ALTER COLUMN id SET DEFAULT nextval('public.forescore_series_id_seq'::regclass);
INSERT INTO public.forescore_label_set_values VALUES (1, 1);
INSERT INTO public.forescore_label_set_values VALUES (1, 4);
INSERT INTO public.forescore_label_set_values VALUES (2, 2);
INSERT INTO public.forescore_label_set_values VALUES (2, 5);
INSERT INTO public.forescore_label_set_values VALUES (3, 3);
INSERT INTO public.forescore_label_set_values VALUES (3, 6);
INSERT INTO public.forescore_label_set_values VALUES (4, 7);
INSERT INTO public.forescore_label_sets VALUES (1, 1, '17a0571ddb33e42f52da4b0937e63ba5', '["lead","model"]');
INSERT INTO public.forescore_label_sets VALUES (2, 1, 'fddeef674eadc1c0cca734338ce77a0e', '["lead","model"]');
INSERT INTO public.forescore_label_sets VALUES (3, 1, '7da749c80acd358be708b1d8ddc9c128', '["lead","model"]');
INSERT INTO public.forescore_label_sets VALUES (4, 2, 'c45f3a5aa5e0e251d70fb3242d323a93', '["flag"]');
INSERT INTO public.forescore_label_values VALUES (1, 1, '4627aa37c8eafb77b8dbb5e63c1e1b52', '"lead"', '"24"', '24');
INSERT INTO public.forescore_label_values VALUES (2, 1, 'ad4a67e3db95511b2f9d93240f263c50', '"lead"', '"01"', '"01"');
INSERT INTO public.forescore_label_values VALUES (3, 1, '03614240dd583aada007d9201104eb3d', '"lead"', '"0.5"', '0.5');
INSERT INTO public.forescore_label_values VALUES (4, 1, '3e4442db2ec4ab04bc226935b9964e9c', '"model"', '"ifs"', '"ifs"');
INSERT INTO public.forescore_label_values VALUES (5, 1, 'b0423143222792f341e511491c7f27d5', '"model"', 'null', 'null');
INSERT INTO public.forescore_label_values VALUES (6, 1, 'c216470ca9a8d4f7468c7252390f094b', '"model"', '"Troms\u00f8\u0000''"', '"Troms\u00f8\u0000''"');
INSERT INTO public.forescore_label_values VALUES (7, 2, 'ce803d58bd7d13c5b92a6ff9f5c3c082', '"flag"', '"true"', 'true');
INSERT INTO public.forescore_measures VALUES (1, 1, 'cb36bc186e043c5389af5fd707bd8c27', 'twcrps_ensemble', '{"estimator":"fair","lower":"-Infinity","upper":5}', '');
INSERT INTO public.forescore_measures VALUES (2, 2, 'bc0c2d0e6b7c4bbfd3a507fc307e4ed3', 'weighted_interval_score', '{}', '');
INSERT INTO public.forescore_measures VALUES (3, 2, '16fa3d5b5a2fbf880867c7b8fa3ff04b', 'weighted_interval_score', '{}', 'dispersion');
INSERT INTO public.forescore_monitor_attributes VALUES (5, 'farm', 0, '["a", "b", "c"]');
INSERT INTO public.forescore_monitor_attributes VALUES (5, 'region', 1, '["Troms\u00f8", "Troms\u00f8", "Troms\u00f8"]');
INSERT INTO public.forescore_monitor_attributes VALUES (5, 'capacity', 2, '["1", "3", "9"]');
INSERT INTO public.forescore_monitor_observations VALUES (1, 1767312000000000, 2, 0, '\x000000000000cf8170470600010000000000000840010000000000cf8170470600010000000000002240010000006b1fbd1916640600000000000000000840');
INSERT INTO public.forescore_monitor_observations VALUES (2, 1767312000000000, 1, 0, '\x000000002c3fbe19166406000000000000000000000000000000000000');
INSERT INTO public.forescore_monitor_observations VALUES (3, 1767312000000000, 1, 0, '\x000000004e9bc31916640600000000000000000840');
INSERT INTO public.forescore_monitor_observations VALUES (4, 1767227400000000, 1, 0, '\x000000002143c71916640600009a9999999999b93f');
INSERT INTO public.forescore_monitor_observations VALUES (4, 1767229200000000, 1, 0, '\x000000002143c71916640600009a9999999999c93f');
INSERT INTO public.forescore_monitor_observations VALUES (4, 1767231000000000, 1, 0, '\x000000002143c7191664060000333333333333d33f');
INSERT INTO public.forescore_monitor_observations VALUES (5, 1767312000000000, 3, 0, '\x00000000278dcc191664060000000000000000000001000000278dcc191664060000000000000000000002000000278dcc1916640600000000000000000000');
INSERT INTO public.forescore_monitor_records VALUES (1, 0, 'forecast:sample', '[["fct","<f4",[4]]]', '\x010000000000803f00000040000080400000e0400000000000000040000000400000c0400000c040');
INSERT INTO public.forescore_monitor_records VALUES (1, 1, 'forecast:sample', '[["fct","<f8",[2]]]', '\x010000000000000000000000000000000000f03f');
INSERT INTO public.forescore_monitor_records VALUES (1, 1, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x01000000000000000000f87f00');
INSERT INTO public.forescore_monitor_records VALUES (1, 0, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x0000000000000000000008400101000000000000000000084001');
INSERT INTO public.forescore_monitor_records VALUES (1, 0, 'ranks:propagate', '[["below","|u1",[]],["last_rank","|u1",[]],["ranks","|u1",[]]]', '\x0000000002030501000000020305');
INSERT INTO public.forescore_monitor_records VALUES (1, 0, 'score:161645382203572', '[["values","<f8",[1]]]', '\x00000000000000000000f03f01000000000000000000e83f');
INSERT INTO public.forescore_monitor_records VALUES (1, 0, 'score:265673557137057', '[["values","<f8",[1]]]', '\x00000000000000000000f03f01000000000000000000d03f');
INSERT INTO public.forescore_monitor_records VALUES (1, 0, 'score:56647944611968', '[["values","<f8",[1]]]', '\x00000000000000000000d03f01000000000000000000d03f');
INSERT INTO public.forescore_monitor_records VALUES (2, 0, 'forecast:joint', '[["fct","<f8",[2,2]]]', '\x000000000000000000000840000000000000104000000000000000000000000000000000');
INSERT INTO public.forescore_monitor_records VALUES (2, 0, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x00000000000000000000000001');
INSERT INTO public.forescore_monitor_records VALUES (2, 0, 'score:55601963339840', '[["values","<f8",[1]]]', '\x00000000000000000000f43f');
INSERT INTO public.forescore_monitor_records VALUES (3, 0, 'forecast:parameters', '[["mu","<f8",[]],["sigma","<f8",[]]]', '\x000000000000000000000840000000000000f03f');
INSERT INTO public.forescore_monitor_records VALUES (3, 0, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x00000000000000000000084001');
INSERT INTO public.forescore_monitor_records VALUES (3, 0, 'score:205865861356800', '[["values","<f8",[1]]]', '\x00000000906b468eb7e9cd3f');
INSERT INTO public.forescore_monitor_records VALUES (3, 0, 'score:73387349350638', '[["values","<f8",[1]]]', '\x00000000b4be64c8f167ed3f');
INSERT INTO public.forescore_monitor_records VALUES (4, 0, 'forecast:sample', '[["fct","<f8",[1]],["accumulated","<f8",[1]]]', '\x0000000000000000000010400000000000001040');
INSERT INTO public.forescore_monitor_records VALUES (4, 1, 'forecast:sample', '[["fct","<f8",[1]],["accumulated","<f8",[1]]]', '\x000000000000000000001c400000000000002640');
INSERT INTO public.forescore_monitor_records VALUES (4, 0, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x00000000000000000000084001');
INSERT INTO public.forescore_monitor_records VALUES (4, 1, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x00000000000000000000f87f00');
INSERT INTO public.forescore_monitor_records VALUES (4, 0, 'score:66387330920949', '[["values","<f8",[1]]]', '\x00000000000000000000f03f');
INSERT INTO public.forescore_monitor_records VALUES (5, 0, 'forecast:sample', '[["fct","<f8",[1]]]', '\x00000000000000000000f03f010000000000000000000040020000000000000000001040');
INSERT INTO public.forescore_monitor_records VALUES (5, 0, 'cases', '[["obs","<f8",[]],["scored","|b1",[]]]', '\x000000000000000000000000010100000000000000000000000102000000000000000000f87f00');
INSERT INTO public.forescore_monitor_records VALUES (5, 0, 'score:262448865405333', '[["values","<f8",[1]]]', '\x00000000000000000000f03f010000000000000000000040');
INSERT INTO public.forescore_monitor_series VALUES (1, '["Tromsø"]', 0, true, true);
INSERT INTO public.forescore_monitor_series VALUES (1, '["a"]', 1, true, true);
INSERT INTO public.forescore_monitor_series VALUES (2, '[]', 0, true, true);
INSERT INTO public.forescore_monitor_series VALUES (3, '[]', 0, true, true);
INSERT INTO public.forescore_monitor_series VALUES (4, '[]', 0, true, true);
INSERT INTO public.forescore_monitor_series VALUES (5, '["a"]', 0, true, true);
INSERT INTO public.forescore_monitor_series VALUES (5, '["b"]', 1, true, true);
INSERT INTO public.forescore_monitor_series VALUES (5, '["c"]', 2, true, true);
INSERT INTO public.forescore_monitor_slots VALUES (1, 1767398400000000, 'forecast', 1767225600000000, 1, 1798895944028833, 20, 1, 0, '\x', 0);
INSERT INTO public.forescore_monitor_slots VALUES (1, 1767312000000000, 'forecast', 1767225600000000, 0, 1798895943980384, 40, 2, 2, '\x408b5ff93f300900000000000000fc3f418b5ff93f3009000000000000000040428b5ff93f3009000000000000000040438b5ff93f30090000000000000000004d8b5ff93f30090001b24ee3bd6537434e8b5ff93f300900000000000000e83f4f8b5ff93f300900000000000000f03f106afd1f0f1a0f00000000000000f43f116afd1f0f1a0f000000000000000040126afd1f0f1a0f000000000000000040136afd1f0f1a0f0000000000000000001d6afd1f0f1a0f0001b24ee3bd6537431e6afd1f0f1a0f00000000000000d03f1f6afd1f0f1a0f00000000000000f03f0088da0956380300000000000000e03f0188da095638030000000000000000400288da095638030000000000000000400388da095638030000000000000000000d88da095638030001b24ee3bd6537430e88da0956380300000000000000d03f0f88da0956380300000000000000d03f10000000000000000000000000000040', 0);
INSERT INTO public.forescore_monitor_slots VALUES (2, 1767312000000000, 'forecast', 1767225600000000, 0, 1798895944194760, 36, 1, 1, '\x000461741d290300000000000000f43f010461741d290300000000000000f03f020461741d290300000000000000f03f030461741d29030000000000000000000d0461741d290300f03495613d221e430e0461741d290300000000000000f43f0f0461741d290300000000000000f43f', 0);
INSERT INTO public.forescore_monitor_slots VALUES (3, 1767312000000000, 'forecast', 1767225600000000, 0, 1798895944504444, 20, 1, 1, '\x00d09918beb30b00906b468eb7e9cd3f01d09918beb30b00000000000000f03f02d09918beb30b00000000000000f03f03d09918beb30b0000000000000000000dd09918beb30b0006162054c3f935430ed09918beb30b00906b468eb7e9cd3f0fd09918beb30b00906b468eb7e9cd3fe08e392eed2b0400b4be64c8f167ed3fe18e392eed2b0400000000000000f03fe28e392eed2b0400000000000000f03fe38e392eed2b04000000000000000000ed8e392eed2b040006162054c3f93543ee8e392eed2b0400b4be64c8f167ed3fef8e392eed2b0400b4be64c8f167ed3f', 0);
INSERT INTO public.forescore_monitor_slots VALUES (4, 1767229200000000, 'forecast', 1767225600000000, 0, 1798895944720730, 20, 1, 1, '\x501f6f1410c60300000000000000f03f511f6f1410c60300000000000000f03f521f6f1410c60300000000000000f03f531f6f1410c6030000000000000000005d1f6f1410c6030006162054c3f935435e1f6f1410c60300000000000000f03f5f1f6f1410c60300000000000000f03f', 0);
INSERT INTO public.forescore_monitor_slots VALUES (4, 1767232800000000, 'forecast', 1767225600000000, 1, 1798895944720730, 20, 1, 0, '\x', 0);
INSERT INTO public.forescore_monitor_slots VALUES (5, 1767312000000000, 'forecast', 1767225600000000, 0, 1798895945055647, 36, 3, 2, '\x50994e3622eb0e00000000000000084051994e3622eb0e00000000000000004052994e3622eb0e00000000000000004053994e3622eb0e0000000000000000005d994e3622eb0e0080ea17087ae0cc425e994e3622eb0e00000000000000f03f5f994e3622eb0e000000000000000040', 1);
INSERT INTO public.forescore_monitors VALUES (4, 'rain', '{"time_scale": "1h", "aggregate": "sum", "accumulated": true, "units": "mm", "obs_units": "cm", "rules": ["mean_error"], "target": "rain"}', '{"created": 1798895944661607, "slots": 2, "series": 1, "width": 0, "last_forecast": 1798895944720730, "last_observation": 1798895944811297, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": "30min", "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO public.forescore_monitors VALUES (1, 't2m', '{"rules": ["crps_ensemble", "rmse", {"id": "frost", "rule": "brier_ensemble", "threshold": 2.5}], "keys": ["station"], "valid_range": [-50.0, 50.0]}', '{"created": 1798895943949477, "slots": 2, "series": 2, "width": 0, "last_forecast": 1798895944028833, "last_observation": 1798895944146795, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO public.forescore_monitors VALUES (2, 'wind', '{"rules": ["es_ensemble"]}', '{"created": 1798895944179857, "slots": 1, "series": 1, "width": 2, "last_forecast": 1798895944194760, "last_observation": 1798895944220460, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO public.forescore_monitors VALUES (3, 'usual', '{}', '{"created": 1798895944291243, "slots": 1, "series": 1, "width": 0, "last_forecast": 1798895944504444, "last_observation": 1798895944571726, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO public.forescore_monitors VALUES (5, 'farms', '{"rules": ["mae"], "keys": ["farm"], "exclude": [{"labels": {"farm": "c"}}]}', '{"created": 1798895944929992, "slots": 1, "series": 3, "width": 0, "last_forecast": 1798895945055647, "last_observation": 1798895945157927, "pending": [], "cursor": null, "held_from": -62135596800000000, "dropped_until": null, "not_rescored": {}, "obs_step": null, "target_key": null, "target_units": {}, "unlike_steps": [], "steps_checked": 0, "believes_zones": true, "is_local": {}, "stamped": [], "has_chosen_stamp": false, "stale_days": [], "imported": 0}');
INSERT INTO public.forescore_series VALUES (1, 't2m');
INSERT INTO public.forescore_series VALUES (2, '雪');
INSERT INTO public.forescore_sums VALUES (1, 1767225600000000, 1, 0.1, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (1, 1767225600000000, 2, 'Infinity', 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (1, 1767333600000001, 3, NULL, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (2, 1767225600000000, 4, 3, 1, 1, 0);
INSERT INTO public.forescore_sums VALUES (3, 1767225600000000, 4, 1.25, 1, 1, 0);
INSERT INTO public.forescore_version VALUES ('0005');
SELECT pg_catalog.setval('public.forescore_label_sets_id_seq', 4, true);
SELECT pg_catalog.setval('public.forescore_label_values_id_seq', 7, true);
SELECT pg_catalog.setval('public.forescore_measures_id_seq', 3, true);
SELECT pg_catalog.setval('public.forescore_monitors_id_seq', 5, true);
SELECT pg_catalog.setval('public.forescore_series_id_seq', 2, true);
ALTER TABLE ONLY public.forescore_version
    ADD CONSTRAINT forescore_version_pkc PRIMARY KEY (version_num);
ALTER TABLE ONLY public.forescore_label_set_values
    ADD CONSTRAINT pk_forescore_label_set_values PRIMARY KEY (label_set_id, label_value_id);
ALTER TABLE ONLY public.forescore_label_sets
    ADD CONSTRAINT pk_forescore_label_sets PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_label_values
    ADD CONSTRAINT pk_forescore_label_values PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_measures
    ADD CONSTRAINT pk_forescore_measures PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_monitor_attributes
    ADD CONSTRAINT pk_forescore_monitor_attributes PRIMARY KEY (monitor_id, name);
ALTER TABLE ONLY public.forescore_monitor_days
    ADD CONSTRAINT pk_forescore_monitor_days PRIMARY KEY (monitor_id, day, model, code);
ALTER TABLE ONLY public.forescore_monitor_observations
    ADD CONSTRAINT pk_forescore_monitor_observations PRIMARY KEY (monitor_id, valid);
ALTER TABLE ONLY public.forescore_monitor_records
    ADD CONSTRAINT pk_forescore_monitor_records PRIMARY KEY (monitor_id, slot, role, layout);
ALTER TABLE ONLY public.forescore_monitor_series
    ADD CONSTRAINT pk_forescore_monitor_series PRIMARY KEY (monitor_id, key);
ALTER TABLE ONLY public.forescore_monitor_slots
    ADD CONSTRAINT pk_forescore_monitor_slots PRIMARY KEY (monitor_id, valid, model, issued);
ALTER TABLE ONLY public.forescore_monitors
    ADD CONSTRAINT pk_forescore_monitors PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_series
    ADD CONSTRAINT pk_forescore_series PRIMARY KEY (id);
ALTER TABLE ONLY public.forescore_sums
    ADD CONSTRAINT pk_forescore_sums PRIMARY KEY (measure_id, "time", label_set_id);
ALTER TABLE ONLY public.forescore_label_sets
    ADD CONSTRAINT uq_forescore_label_sets UNIQUE (series_id, digest);
ALTER TABLE ONLY public.forescore_label_values
    ADD CONSTRAINT uq_forescore_label_values UNIQUE (series_id, digest);
ALTER TABLE ONLY public.forescore_measures
    ADD CONSTRAINT uq_forescore_measures UNIQUE (series_id, digest);
ALTER TABLE ONLY public.forescore_monitors
    ADD CONSTRAINT uq_forescore_monitors UNIQUE (name);
ALTER TABLE ONLY public.forescore_series
    ADD CONSTRAINT uq_forescore_series UNIQUE (name);
CREATE INDEX ix_forescore_label_set_values_label_value_id ON public.forescore_label_set_values USING btree (label_value_id);
ALTER TABLE ONLY public.forescore_label_sets
    ADD CONSTRAINT fk_forescore_label_sets_series_id FOREIGN KEY (series_id) REFERENCES public.forescore_series(id);
ALTER TABLE ONLY public.forescore_label_values
    ADD CONSTRAINT fk_forescore_label_values_series_id FOREIGN KEY (series_id) REFERENCES public.forescore_series(id);
ALTER TABLE ONLY public.forescore_measures
    ADD CONSTRAINT fk_forescore_measures_series_id FOREIGN KEY (series_id) REFERENCES public.forescore_series(id);
